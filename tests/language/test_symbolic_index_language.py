"""Indices that are no integers, as users write and read them."""

import json
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import run_fib, saved, shared

import fiblang
from fiblang.errors import InputError
from fiblang.language.amplitudes.reading import read_amplitude
from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target, parse_targets

HEAD = "loops k\nexternals p\ninvariants s\nindices a, b\nkinematics { p^2 = s }\n"
BUBBLE = "family bub\n" + HEAD + "propagators { -k^2; -(k+p)^2 }\n"
DECLARED = BUBBLE.replace("-k^2;", "-k^2 : index = a;")
BASED = BUBBLE + "masters { I(a,b) }\n"
a, b, s, eps = sympy.symbols("a b s eps")
# From the bubble's Gamma functions, with h = d/2.
h = 2 - eps
STEP = (a + b - h) * (2 * h - a - b - 1) / (a * (h - a - 1) * -s)


def integral(text, source=BUBBLE):
    [one] = parse_target(text, parse_family(source)).terms
    return one


@pytest.mark.parametrize(
    "text",
    ["I(1+a,1/2)", "{a+1,1/2}", "bub[a+1,1/2]", "j[bub,a+1,2/4]", "GLI[bub,{a+1,1/2}]", "G[1,{a+1,1/2}]"],
)
def test_every_spelling(text, tmp_path):
    assert integral(text) == integral("I(a+1,1/2)") != integral("I(a,1/2)")
    if text[0] != "{":
        [parts] = read_amplitude(saved(tmp_path, "amp", f"s*{text}"), parse_family(BUBBLE), "").sums.values()
        assert [list(part) for part in parts.values()] == [[integral(text)]]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(*[st.fractions(-5, 5, max_denominator=4)] * 3)
def test_an_index_keeps_its_value_and_reads_back(x, y, z):
    field = parse_family(BUBBLE).field
    one = integral(f"I(({x})*a + ({y})*eps + ({z}),1)")
    assert one.full_indices(field)[0] == field.variable("a") * x + field.variable("eps") * y + z
    assert integral(str(one)) == one


def test_only_bare_lists_count_from_the_declared_indices():
    targets = parse_targets("1,1\n{0,2}\n-1 1\nI(1,1)\nbub[1,1]\n", parse_family(DECLARED))
    assert [one.text for one in targets] == ["I(a+1,1)", "I(a,2)", "I(a-1,1)", "I(1,1)", "I(1,1)"]
    assert str(integral("1,1", DECLARED.replace("index = a", "index = 1 + eps"))) == "I(2+eps,1)"


def test_edges_and_crossings_declare_indices():
    edges = "graph { p -> x; y -> p; x -> y : index = a : mass^2 = s; x -> y }"
    file = parse_family(HEAD + f"family A {{ {edges} }}\nfamily B = A {{ p -> -p }}")
    assert [member.offsets for member in file.members] == [(file.field.variable("a"), 0)] * 2
    assert file.members[0].lines[0].constant == file.field.variable("s")


def test_the_word_indices_is_free():
    text = "family indices\nloops k\ninvariants index,\nindices\npropagators { indices - index - k^2 }"
    assert parse_family(text).invariants == ("index", "indices")


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        (BUBBLE, "I(a*b,1)", "not linear"),
        (BUBBLE, "I(1/a,1)", "not linear"),
        (BUBBLE, "I(s,1)", "invariant s"),
        (BUBBLE, "bub[c,1]", "not c"),
        (DECLARED, "{a,1}", "bare list"),
        (BUBBLE.replace("-k^2", "cut k^2"), "I(1/2,1)", "cut line"),
        (DECLARED.replace("-k^2", "numerator k^2"), "0,1", "numerator line"),
        (DECLARED.replace("index = a", "index = 2"), "1,1", "not be a whole number"),
        (DECLARED.replace("index =", "mass ="), "1,1", "only an index"),
        (BUBBLE.replace("-k^2", "a - k^2"), "1,1", "index symbol a"),
    ],
)
def test_refusals_have_a_place_and_a_repair(source, target, cause):
    with pytest.raises(InputError, match=cause) as caught:
        integral(target, source)
    assert caught.value.location.column and caught.value.repair


@pytest.mark.parametrize(
    "job",
    [
        "reduce 1,1 --keep-delta",
        "reduce 1,1 --route intersection",
        "reduce 1,1 --canonical",
        "deq --canonical",
        "deq --keep-delta",
        "deq --route intersection",
        "gkz",
        "intersect",
    ],
)
def test_jobs_for_whole_indices_refuse(job, tmp_path):
    command, *options = job.split()
    run = run_fib(command, saved(tmp_path, "f.fam", DECLARED), *options)
    assert run.status == 3 and "needs whole indices" in run.err


def test_sympy_in_both_directions():
    head = sympy.Function("I")
    for target in (head(a + 1, b), (a + 1, b)):
        [(left, right)] = fiblang.parse(BASED).reduce(target).rules().items()
        assert left == head(a + 1, b)
        assert sympy.cancel(right / head(a, b) - STEP) == 0


def test_a_fixed_symbol_keeps_its_name(tmp_path):
    path = saved(tmp_path, "f.fam", BASED)
    run = run_fib("reduce", path, "I(a+1,b)", "--at", "a=1/3,b=1,s=-1,eps=1/5", "--format", "json")
    value = STEP.subs({a: Fraction(1, 3), b: 1, s: -1, eps: Fraction(1, 5)})
    assert json.loads(run.out)["reductions"][0]["terms"] == {"I(a,b)": str(value)}
    assert "singular" in run_fib("reduce", path, "I(a+1,b)", "--at", "a=0").err


def test_in_d_rewrites_the_indices(tmp_path):
    run = run_fib("reduce", saved(tmp_path, "f.fam", BUBBLE), "I(2+eps,1)", "--in", "d")
    assert "I(4-d/2,1) =" in run.out


@pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
def test_form_applies_a_recurrence_beside_a_table(tmp_path):
    path = saved(tmp_path, "f.fam", BUBBLE + "masters { I(a,b); I(1,1) }")
    rules = run_fib("reduce", path, "I(a+1,b)", "I(2,1)", "--at", "a=3,b=1,s=-1,eps=1/3", "--format", "form")
    saved(tmp_path, "rules.h", rules.out)
    step = STEP.subs({b: 1, s: -1, eps: Fraction(1, 3)})
    left = f"bub(1+a,b) + bub(2,1) - ({step.subs(a, 3)})*bub(a,b) - ({step.subs(a, 1)})*bub(1,1)"
    saved(tmp_path, "t.frm", f"#include rules.h\nLocal F = {left};\n#call bubReduce\nPrint F;\n.end\n")
    assert "F = 0;" in subprocess.run(["form", "t.frm"], cwd=tmp_path, capture_output=True, text=True).stdout


def test_the_powers_of_pysecdec(tmp_path):
    script = (
        "import pySecDec as psd\nli = psd.LoopIntegralFromPropagators(['k**2', '(k+p)**2'], ['k'], ['p'],\n"
        "powerlist=['1+ep', '3/2+n'], regulators=['n', 'ep'], dimensionality='4-2*ep',\n"
        "replacement_rules=[('p*p', 's')])\n"
    )
    assert str(integral("1,1", fiblang.import_family(saved(tmp_path, "g.py", script)))) == "I(1+eps,n+3/2)"


def test_the_symbolic_powers_of_kira():
    text = fiblang.import_family(shared("reference/files/kira_symbolic_ibp/config"))
    assert str(integral("0,1,1,1,1,1,1,0,0", text)) == "I(b0,1,1,1,1,1,1,0,0)"
    assert parse_family(text).tops == (127,)


def test_a_scalar_product_lowers_a_symbolic_index(tmp_path):
    """k.p = (D1 - D2 - s)/2, and I(a+1,0) has no scale."""
    path = saved(tmp_path, "amp", "k.p*j[bub,1+a,1]")
    [value] = fiblang.parse(BUBBLE).reduce(amplitude=path).rules().values()
    assert sympy.cancel(value / sympy.Function("I")(a, 1) - (1 - s * STEP.subs(b, 1)) / 2) == 0


@pytest.mark.parametrize("route", ["ibp", "recurrence"])
def test_a_derivative_brings_down_the_full_index(route):
    """The bubble is proportional to s^(h - a - 1)."""
    system = fiblang.parse(DECLARED + "masters { I(a,1) }").deq(route=route).sympy()
    assert list(system["matrices"]) == ["s"]
    assert sympy.cancel(sympy.Matrix(system["matrices"]["s"])[0, 0] - (h - a - 1) / s) == 0
