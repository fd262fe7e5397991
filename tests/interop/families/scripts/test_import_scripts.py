"""What could change a family is followed, or refused with its place.

The expected families are written by hand, from the meaning of each statement in Mathematica.
"""

import pytest
from peer_samples import BASIS, BUBBLE, BUBBLE_RULES, VERSION_2, compared, saved_basis
from support import rational, saved, shared

from fiblang.errors import InputError
from fiblang.family.model import Role
from fiblang.jobs.import_family import import_family
from fiblang.language.loader import parse_family

HEAD = "<<LiteRed2`; SetDim[d]; Declare[{l, p}, Vector, {s, a, b}, Number]; sp[p] = s;\n"
STALE = "x = 0; y = 0; lines := {sp[l] - x, sp[l + p] - y};\n"
TAIL = "\nNewDsBasis[bub, lines, {l}];\n"
MASSIVE = "{sp[l] - a, sp[l + p] - b}"
FIRE = 'Get[path <> "FIRE6.m"]; Internal = {l}; External = {p}; Replacements = {p^2 -> s};\n'


def content(text):
    family = parse_family(text)
    return family.gram, [(dict(line.products), line.constant, line.role) for line in family.lines]


def has_constants(family, *constants):
    return [line.constant for line in family.lines] == [rational(text, family.field) for text in constants]


def bubble(first="l^2 - a", second="(l + p)^2 - b", invariants="a, b, s"):
    head = f"family bub\nloops l\nexternals p\ninvariants {invariants}\nkinematics {{ p^2 = s }}\n"
    return content(f"{head}propagators {{\n{first}\n{second}\n}}\n")


def imported(folder, text, name=None):
    return content(import_family(saved(folder, "x.m", text), name))


def refusal(folder, text, name=None):
    with pytest.raises(InputError) as caught:
        imported(folder, text, name)
    return caught.value


FOLLOWED = [
    "{x, y} = {a, b}",
    "{x, y} = {b, a}; {x, y} = {y, x}",
    "x += a; y -= -b",
    "x = 1; x *= a; y = 2 b; y /= 2",
    "lines -= {a, b}",
    "m = {{b, a}, {a, b}}; x = m[[1, 2]]; y = m[[-1]][[2]]",
    "m = {0, 0, a, b}; {x, y} = m[[3 ;;]]",
    "lines = lines; lines[[1]] = sp[l] - a; lines[[2]] -= b",
    "n = 0; n++; ++n; n--\n{x, y} = {a, b} n",
    "heavy = True; If[heavy, x = a, x = 1]; If[!heavy || 1 > 2, y = 1, y = b]",
    "n = 2; Which[n == 1, x = 1, n == 2, x = a]; Switch[n, 1, y = 1, _, y = b]",
    'mode = "m"; mode == "m" && (x = a); mode != "m" || (y = b)',
    "lines = {}; Do[AppendTo[lines, sp[l + i p] - {a, b}[[i + 1]]], {i, 0, 1}]",
    "For[i = 1, i <= 2, i++, m[i] = {a, b}[[i]]]; x = m[1]; y = m[2]",
    "i = 0; While[i < 1, i += 1; x += a]; y = b",
    "lines = Table[sp[q[[1]]] - q[[2]], {q, {{l, a}, {l + p, b}}}]",
    "Module[{t = a, y}, x = t; y = 7]; With[{t = b}, y = t]; Block[{x = 3}, Print[x]]",
    "(x = #) & /@ {1, a}; Scan[Function[t, y = t], {b}]",
    "Clear[x, y]; MapThread[Set, {{x, y}, {a, b}}]",
    "x =.; y =.; Set @@@ {x -> a, y -> b}",
    "set[u_, v_] := (x = u; y = v); unused[] := (x = 5); set[a, b]",
    "line[q_, m_] := sp[q] - m; lines = line @@@ {{l, a}, {l + p, b}}",
    "lines = {sp[l] - u, sp[l + p] - v}; u = a; v = b",
    "lines = sp[#] & /@ {l, l + p} - {a, b}",
    "lines = lines // (# - {a, b}) &",
    "lines = {sp[l] - m[1], sp[l + p] - m[2]} /. Thread[Array[m, 2] -> {a, b}]",
    "x = a; y = b; t = Table[If[i > k, j[b, i], ## &[]], {i, 900}, {k, 900}]; u = <|1 -> 2|>",
    "x = a; y = b; If[$VersionNumber > 9, t = 1]; f'[t] >> file; Cases[t, u : (_j | _k) .. :> u]",
]


@pytest.mark.parametrize("code", FOLLOWED)
def test_statements_are_followed(tmp_path, code):
    assert imported(tmp_path, HEAD + STALE + code + TAIL) == bubble()


REFUSED = [
    "If[flag, x = a]",
    "If[$OperatingSystem === system, x = a]",
    "Which[flag, t = 1, True, lines -= {a, b}]",
    "Do[x += a, {i, n}]",
    "t = 0; u = 0; Do[x = t; t = u; u = a, {n}]",
    "Do[If[flag, Break[]]; x = a, {2}]",
    "f[] := (If[flag, Return[]]; x = a); f[]",
    "While[test[], x++]",
    "Fold[(x = #2) &, 0, {a}]",
    "Sum[x = i, {i, 2}]",
    "(x = #) & /@ masses",
    "t /. u_ :> (x = u)",
    "{x, y} = masses[]",
    "x = masses[[2]]",
    "x = First[masses]",
    "x = Get[file]",
    "x = a; x = f'[a]",
    "x = a; x = a ⊕ b",
    'Get["masses.m"]',
    'Import["masses.wl"]',
    "lines = lines /. sp[l] -> sp[l] - a",
    "<< fire_masses.m",
    'ToExpression["x = a"]',
    "Evaluate[Symbol[name <> suffix]] = a",
    "SetAttributes[set, HoldFirst]; set[u_, v_] := (u = v); set[x, a]",
    "If[flag, sp[p, p] = a]",
    "sp[u_, u_] := 0",
    "SetDim[3]",
    "SetDim[n]; n = 3 - ep",
    "SetOptions[NewDsBasis, CutDs -> RotateLeft[cuts]]",
]


@pytest.mark.parametrize("code", REFUSED)
def test_what_cannot_be_followed_is_refused_at_its_line(tmp_path, code):
    assert refusal(tmp_path, HEAD + STALE + code + TAIL).location.line == 3


@pytest.mark.parametrize(
    "code",
    [
        "NewDsBasis[bub, lines, {l}, CutDs -> PadRight[{1}, Length[lines]]]",
        "options = {CutDs -> Table[Boole[i < 2], {i, 2}]}; NewDsBasis[bub, lines, {l}, Sequence @@ options]",
        "NewDsBasis[bub, lines, {l}, {CutDs :> UnitVector[2, 1]}, CutDs -> None]",
        "SetOptions[NewDsBasis, CutDs -> {1}]; NewDsBasis[bub, lines, {l}]",
        "NewDsBasis[bub, lines, {l}]; CutDs[bub] ^= {1, 0}; AnalyzeSectors[bub, CutDs -> Automatic]",
        "NewDsBasis[bub, lines, {l}]; AnalyzeSectors[#, CutDs -> {1, 0}] & /@ {bub}",
        "NewDsBasis[bub, lines, {l}, SectorsPattern -> {1, _}]; AnalyzeSectors[bub, {__}]",
        'If[FileExistsQ["bub/bub"], Get["bub/bub"], NewBasis[bub, lines, {l}]; AnalyzeSectors[bub, {1, _}]]',
    ],
)
def test_computed_cuts(tmp_path, code):
    assert imported(tmp_path, f"{HEAD}lines = {MASSIVE}\n{code}") == bubble("cut l^2 - a")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("NewDsBasis[bub, lines, {l}, CutDs -> cuts]", "CutDs"),
        ("NewDsBasis[bub, lines, {l}, CutDS -> {1, 0}]", "CutDS"),
        ("NewDsBasis[bub, lines, {l}, options]", "options"),
        ("NewDsBasis[bub, lines, {l}, SectorsPattern -> ({1, _} | {_, 1})]", "SectorsPattern"),
        ("NewDsBasis[bub, lines, {l}]; If[flag, AnalyzeSectors[bub, CutDs -> {1, 0}]]", "CutDs"),
        ("NewDsBasis[bub, lines, {l}]; a = 0; GenerateIBP[bub]", "a change"),
        ("NewDsBasis[bub, lines, {l}]; NewDsBasis[bub, -lines, {l}]", "same name"),
        ("NewDsBasis[bub, lines, {l}]; Do[NewDsBasis[f[i], lines, {l}], {i, n}]", "name of a family"),
    ],
)
def test_doubtful_bases_are_refused(tmp_path, code, words):
    error = refusal(tmp_path, f"{HEAD}lines = {MASSIVE}\n{code}")
    assert words in error.cause and error.location.line == 3


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("NewDsBasis[one, {l, l + p}, {l}]; With[{n = two}, NewDsBasis[n, lines, {l}]]", "two"),
        ("Do[NewDsBasis[f[i], lines + (i - 2) a, {l}], {i, 2}]", "f_2"),
        ('NewDsBasis[Symbol["f" <> ToString[#]], lines + (# - 2) a, {l}] & /@ Range[2]', "f2"),
        ("make[n_, m_] := NewDsBasis[n, lines + m, {l}]; make[one, 0]; make[two, a]", "one"),
        ("NewDsBasis[one, lines, {l}]; a = 0; sp[p] = 1; NewDsBasis[two, lines, {l}]", "one"),
    ],
)
def test_second_bases(tmp_path, code, name):
    text = f"{HEAD}lines = {MASSIVE}\n{code}"
    members = parse_family(import_family(saved(tmp_path, "x.m", text))).members
    assert len(members) == 2
    assert [has_constants(one, "-a", "s - b") for one in members if one.name == name] == [True]
    assert imported(tmp_path, text, name) == bubble()


@pytest.mark.parametrize("save", ['PrepareIBP[]; Prepare[]; SaveStart["out/{}"]', "CreateNewBasis[{}]"])
def test_second_families_for_fire(tmp_path, save):
    text = f"{FIRE}Propagators = {{l^2, (l + p)^2}}\n{save.format('light')}\nPropagators -= {{a, b}}\n"
    assert len(parse_family(import_family(saved(tmp_path, "x.m", text))).members) == 2
    text += save.format("heavy")
    members = parse_family(import_family(saved(tmp_path, "x.m", text))).members
    assert [one.name for one in members] == ["light", "heavy"]
    assert has_constants(members[0], "0", "s") and has_constants(members[1], "-a", "s - b")
    assert imported(tmp_path, text, "heavy") == bubble()
    assert imported(tmp_path, text, "light") == bubble("l^2", "(l + p)^2", "s")


def test_a_restriction_over_several_lines_must_be_scaleless(tmp_path):
    text = FIRE + "Propagators = {l^2 - a, (l + p)^2 - b};\nRESTRICTIONS = {{-1, -1}}"
    assert imported(tmp_path, text) == bubble()
    assert "not scaleless" in refusal(tmp_path, text.replace("{-1, -1}", "{1, -1}")).cause


@pytest.mark.parametrize("line", ["State[bub] := <|A -> True,\n  B -> False|>", "Size[bub] := 3!"])
def test_a_saved_basis_keeps_the_statement_after(tmp_path, line):
    basis = saved_basis(tmp_path, kinematics=f"{VERSION_2}bub /: {line}\nbub /: CutDs[bub] := {{1, 0}}\n")
    assert content(import_family(basis)) == bubble("cut -l^2", "-(l + p)^2", "s")


@pytest.mark.parametrize("line", ["CutDs[bub] := f[2]", "Size[bub] := 1 +\nbub /: CutDs[bub] := {1, 0}"])
def test_a_saved_basis_never_loses_its_cuts(tmp_path, line):
    with pytest.raises(InputError, match="CutDs"):
        import_family(saved_basis(tmp_path, kinematics=f"{VERSION_2}bub /: {line}\n"))


def test_every_basis_of_a_directory_is_found(tmp_path):
    basis = saved_basis(tmp_path)
    saved(basis, "other", (BASIS + VERSION_2).replace("bub", "other").replace("-sp", "sp"))
    assert content(import_family(basis, "other")) == bubble("l^2", "(l + p)^2", "s")
    with pytest.raises(InputError, match="no family other"):
        import_family(basis / "bub", "other")


@pytest.mark.parametrize(
    ("folder", "cuts"), [("litered2_antenna_mx30/MX30", 3), ("litered2_lightbending_gr1/gr1", 5)]
)
def test_public_bases_have_their_cuts(folder, cuts):
    lines = parse_family(import_family(shared(f"reference/files/{folder}"))).lines
    assert [number for number, line in enumerate(lines) if line.role is Role.CUT] == list(range(cuts))


def test_the_symbol_of_setdim_is_the_dimension(tmp_path):
    rules = BUBBLE_RULES.replace("d", "dd")
    basis = saved_basis(tmp_path, rules, VERSION_2.replace("{", "{Hold[MetricTensor[] === dd, SetDim[dd]], "))
    assert compared(saved(tmp_path, "bub.fam", BUBBLE), basis)["agree"]


@pytest.mark.parametrize(
    ("metric", "line", "factor"),
    [("metric euclidean", "l^2 + m", ""), ("", "l^2 - m", ""), ("", "m - l^2", "-")],
)
def test_litered_shifts_the_dimension_with_a_euclidean_measure(tmp_path, metric, line, factor):
    """RaiseDim of LiteRed 2 multiplies by the coefficient of sp[l,l], and raises the index."""
    family = saved(
        tmp_path, "t.fam", f"family t\n{metric}\nloops l\ninvariants m\npropagators {{ {line} }}\n"
    )
    rule = "{j[{t, d - 2}, 1] -> SIGN j[{t, d}, 2]}"
    assert compared(family, saved(tmp_path, "r.m", rule.replace("SIGN", factor)))["agree"]
    compared(family, saved(tmp_path, "w.m", rule.replace("SIGN", "" if factor else "-")), status=1)


def test_fire_marks_its_output(tmp_path):
    """I(2,1) = (d - 3)/s I(1,1) for the bubble, from the formula in peer_samples: 1/2 at d = 7, s = 8."""
    saved(tmp_path, "b.config", "#variables d->7,s->8\n#output !b.tables\n")
    table = saved(tmp_path, "b.tables", '{{{1, {{2, "1/2"}}}}, {{1, {1, {2, 1}}}, {2, {1, {1, 1}}}}}')
    assert compared(saved(tmp_path, "bub.fam", BUBBLE), table)["agree"]
