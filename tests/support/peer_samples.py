"""Results and families as other programs would write them.

The bubbles follow from G(a,b) = (-s)^(d/2-a-b) Gamma(d/2-a) Gamma(d/2-b) Gamma(a+b-d/2) divided by
Gamma(a) Gamma(b) Gamma(d-a-b). The box is I(4,2,1,1,1) of arXiv:2204.12983, with its e1 and e3 written out.
"""

import json

from support import family_path, run_fib, saved

BOX = family_path("box")

BOX_RULES = """(* the one-loop box *)
{j[b, 2, 1, 1, 1] -> (-4*(d - 5)*j[b, 0, 1, 0, 2])/((d - 6)*s*t) + ((d - 5)*j[b, 1, 1, 1, 1])/s,
 j[b, 1, 0, 2, 0] -> ((d - 3)*j[b, 1, 0, 1, 0])/s,
 j[b, 0, 1, 0, 2] -> ((d - 3)*j[b, 0, 1, 0, 1])/t,
 j[b, 1, 1, 0, 0] -> 0}
"""

BUBBLE = """family bub
loops l
externals p
invariants s
kinematics { p^2 = s }
propagators {
    -l^2
    -(l + p)^2
}
"""

BUBBLE_RULES = """{j[bub, (n1_)?Positive, (n2_)?Positive] /;  !n1 == 1 :>
  -(((2*n1 + 2*n2 - 2 - d)*(d - n1 - n2)*j[bub, -1 + n1, n2])/((d - 2*n1)*(-1 + n1)*s)),
 j[bub, (n1_)?Positive, (n2_)?Positive] /; n1 == 1 && n2 != 1 :>
  -(((2*n2 - d)*(d - 1 - n2)*j[bub, 1, -1 + n2])/((d - 2*n2)*(-1 + n2)*s))}
"""

BASIS = """bub /: Ds[bub] := {-sp[l, l],
   -sp[l + p, l + p]}
bub /: LMs[bub] := {l}
bub /: EMs[bub] := {p}
bub /: MIs[bub] := {j[bub, 1, 1]}
bub /: ZeroSectors[bub] := {js[bub, 0, 0], js[bub, 0, 1], js[bub, 1, 0]}
bub /: Information[bub] := Grid[<|"a" -> #1[[1]] &|>]
bub /: jRules[bub, 1, 1] :=
  Get[StringJoin[BasisDirectory[bub], "/jRules[bub, 1, 1]"]]
bub::usage = "A one-loop \\
basis."
"""
VERSION_1 = """bub /: Toj[bub] := {sp[l, l] -> -j[bub, -1, 0],
  sp[l, p] -> j[bub, -1, 0]/2 - j[bub, 0, -1]/2 - (s*j[bub, 0, 0])/2}
"""
VERSION_2 = "bub /: Definitions[bub] := {Hold[sp[p, p] === s, sp[p, p] = s]}\n"


def saved_basis(folder, rules=BUBBLE_RULES, kinematics=VERSION_2):
    saved(folder, "bub/jRules[bub, 1, 1]", rules)
    return saved(folder, "bub/bub", BASIS + kinematics).parent


def compared(family, result, *options, status=0):
    """The JSON report of a comparison that ends with this status."""
    run = run_fib("compare", family, result, *options, "--format", "json")
    assert run.status == status, run.out + run.err
    return json.loads(run.out)
