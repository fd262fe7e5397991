"""`fib reduce --amplitude` against its integrals, reduced one by one as targets."""

import re
import shutil
import subprocess

import pytest
import sympy
from support import family_path, family_text, run_fib, saved, shared, slow, without_masters

import fiblang

s, t, eps, Nc, mH = sympy.symbols("s t eps Nc mH")
Log, T = sympy.Function("Log"), sympy.Function("T")
BOX = family_path("box")
TEXT = """I (Nc^2 - 1)/Nc T[Nc] box[2,1,1,1] + Log[t] box[2,1,1,1]
+ Log[s]/(s - mH^2) (D box[1,1,1,-1] + box[1,1,1,2]/ep)"""
TERMS = {
    "2,1,1,1": sympy.I * (Nc**2 - 1) / Nc * T(Nc) + Log(t),
    "1,1,1,-1": Log(s) / (s - mH**2) * (4 - 2 * eps),
    "1,1,1,2": Log(s) / (s - mH**2) / eps,
}
SEVERAL = """
loops k
externals p1, p2, p3
invariants s, t
kinematics { p1^2 = p2^2 = p3^2 = 0; (p1 + p2)^2 = s; (p2 + p3)^2 = t; (p1 + p3)^2 = -s - t }
family A { propagators { k^2; (k + p1)^2; (k + p1 + p2)^2; (k + p1 + p2 + p3)^2 } }
family B { propagators { k^2; (k + p1 + p2)^2 } }
family Ax = A { p1 -> p3, p3 -> p1 }
family Bx = B { p1 -> p3, p3 -> p1 }
"""


def one_by_one(family, terms, **options):
    rules = family.reduce(*terms, **options).rules()
    return sum(factor * value for factor, value in zip(terms.values(), rules.values(), strict=True))


def summed(family, text, folder, /, **options):
    [value] = family.reduce(amplitude=saved(folder, "amp.m", text), **options).rules().values()
    return value


def assert_equal(left, right):
    """At a point, with a number for each symbol, function and master."""
    assert left != 0
    difference = left - right
    calls = sorted(difference.atoms(sympy.core.function.AppliedUndef), key=str)
    difference = difference.xreplace({call: sympy.prime(30 + k) for k, call in enumerate(calls)})
    symbols = sorted(difference.free_symbols, key=str)
    assert sympy.expand(difference.subs({name: sympy.prime(3 + k) for k, name in enumerate(symbols)})) == 0


@pytest.mark.parametrize("options", [{}, {"check": True, "route": "recurrence"}, {"canonical": True}])
def test_the_sum_equals_its_integrals_one_by_one(tmp_path, options):
    box = fiblang.parse(without_masters("box")) if "canonical" in options else fiblang.load(BOX)
    assert_equal(summed(box, TEXT, tmp_path, **options), one_by_one(box, TERMS, **options))


def test_foreign_factors_follow_the_point_and_the_dimension(tmp_path):
    box = fiblang.parse(without_masters("box"))
    expected = one_by_one(box, TERMS)
    for _ in range(2):
        found = summed(box, TEXT, tmp_path, at="s=2,t=2", checkpoint=tmp_path / "saved")
        assert_equal(found, expected.subs({s: 2, t: 2}))
    d = sympy.Symbol("d")
    found = summed(box, "Log[eps] box[1,0,1,0]", tmp_path, in_="d")
    assert found.subs(d, 10) == Log(-3) * sympy.Function("I")(1, 0, 1, 0)


def test_factors_that_meet_at_the_point_are_joined_as_residues(tmp_path):
    path = saved(tmp_path, "amp", "(5*Log(s) + 4*Log(t))*I(1,0,1,0)")
    result = fiblang.parse(without_masters("box")).reduce(amplitude=path, at="s=9,t=9,eps=1", modulus=7)
    assert result["reductions"] == [{"target": "amp", "terms": {"I(1,0,1,0)": "2*Log(9)"}}]


def test_a_series_has_the_orders_that_a_pole_in_the_amplitude_needs(tmp_path):
    box = fiblang.parse(without_masters("box"))
    found = summed(box, "Nc/eps^2*I(2,1,1,1)", tmp_path, expand=0)
    assert_equal(found, sympy.expand(one_by_one(box, {"2,1,1,1": Nc / eps**2}, expand=2)))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Gamma[1 + eps] box[1,1,1,1]", ["--expand", 0], "cannot expand Gamma(eps + 1)"),
        ("box[1,1,1,1]/(Nc - d)", ["--expand", 0], "cannot expand"),
        ("(Log[s] - Log[t])/(s - t) box[1,1,1,1]", ["--at", "s=1,t=1"], "singular"),
        ("box[1,1,1,1]/(Log[s] - Log[t])", ["--at", "s=1,t=1"], "singular"),
    ],
)
def test_what_would_be_wrong_is_refused(tmp_path, text, options, cause):
    run = run_fib("reduce", BOX, "--amplitude", saved(tmp_path, "amp", text), *options)
    assert (run.status, run.out) == (3, "")
    assert cause in run.err


@pytest.mark.parametrize("options", [{"check": True}, {"canonical": True}, {"keep_delta": True}])
def test_many_denominators_are_added_on_the_tape(tmp_path, options):
    """The sum telescopes, and the second one cancels."""
    bubble = fiblang.load(family_path("bubble"))
    steps = " + ".join(f"1/((s + {k})*(s + {k + 1}))" for k in range(30))
    text = f"({steps})*sqrt(s)^3*I(2,1) + Nc*({steps} - 1/s + 1/(s + 30))*I(1,1)"
    expected = one_by_one(bubble, {"2,1": 30 * sympy.sqrt(s) / (s + 30)}, **options)
    assert_equal(summed(bubble, text, tmp_path, checkpoint=tmp_path / "saved", **options), expected)


def test_scalar_products_are_numerators(tmp_path):
    """2*l.p1 is the second line less the first, and l^2 is minus the first."""
    box = fiblang.load(BOX)
    terms = {"1,-1,1,1": -1, "0,0,1,1": 2, "-1,1,1,1": -1}
    assert_equal(summed(box, "4*l.p1^2*l^2*I(2,1,1,1)", tmp_path), one_by_one(box, terms))


@pytest.mark.parametrize("route", ["auto", "recurrence", slow("intersection")])
def test_products_with_an_external_that_the_family_lacks(tmp_path, route):
    """Passarino and Veltman: without masses B1 = -B0/2, and (B00, B11) = (-s, d)*B0/(4*(d - 1))."""
    text = family_text(["k^2", "(k + p)^2"], "k", "p, q", "s, t, u", "p^2 = s; p*q = t; q^2 = u")
    d, master = 4 - 2 * eps, sympy.Function("I")(1, 1)
    found = summed(fiblang.parse(text), "(Nc*k.q + k.q^2)*I(1,1)", tmp_path, route=route, check=True)
    assert_equal(found, (-Nc * t / 2 + (d * t**2 - s * sympy.Symbol("u")) / (4 * (d - 1))) * master)


def test_a_product_that_the_kinematics_leave_open_is_refused(tmp_path):
    family = fiblang.parse(family_text(["k^2", "(k + p + q)^2"], "k", "p, q", "s", "(p + q)^2 = s"))
    assert summed(family, "k.(p + q)*I(1,1)", tmp_path) == -s / 2 * sympy.Function("I")(1, 1)
    with pytest.raises(fiblang.InputError, match=r"amp.m:1:5: .* open"):
        summed(family, "k.q*I(1,1)", tmp_path)


def test_an_incomplete_family(tmp_path):
    """The three lines are alike, so each carries a third of p."""
    family = fiblang.parse(
        family_text(["k^2 - 1", "l^2 - 1", "(p - k - l)^2 - 1"], "k, l", "p", "s", "p^2 = s")
    )
    assert_equal(summed(family, "k.p*I(1,1,1)", tmp_path, check=True), one_by_one(family, {"1,1,1": s / 3}))


def test_several_families(tmp_path):
    """Under the bubbles, k is -(p1 + p2)/2 and -(p2 + p3)/2."""
    family = fiblang.parse(SEVERAL)
    text = "Nc*A(2,1,1,1) + 2*k.p3*Ax(1,1,1,1) + k.p1*B(1,1) + mH*k.p1*Bx(1,1)"
    terms = {"A(2,1,1,1)": Nc, "Ax(1,0,1,1)": 1, "Ax(0,1,1,1)": -1, "B(1,1)": -s / 4, "Bx(1,1)": mH * t / 4}
    assert_equal(summed(family, text, tmp_path, check=True), one_by_one(family, terms))
    assert_equal(summed(family, "k.p1*B(1,1)", tmp_path, family="B"), -s / 4 * sympy.Function("B")(1, 1))


@pytest.mark.parametrize("format", ["text", "mathematica", "form"])
def test_a_result_reads_back(tmp_path, format):
    box = fiblang.parse(without_masters("box"))
    text = f"{TEXT} + Sqrt[Nc + s]^3 e5.p1^2 Nc^eps/Log[1/Nc^2]^2 box[1,1,1,1]"
    written = box.reduce(amplitude=saved(tmp_path, "first.m", text)).format(format)
    if format == "form":
        if not shutil.which("form"):
            pytest.skip("needs FORM")
        program = saved(tmp_path, "run.frm", f"#-\n{written}Print;\n.end\n")
        written = subprocess.run(
            ["form", program], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout
        written = written.replace("#-", "")
    assert_equal(summed(box, written, tmp_path), summed(box, text, tmp_path))


def test_names_stay_names(tmp_path):
    path = saved(tmp_path, "amp.frm", "Local F = Quit(1)*[a+b]*N*E*SUNT(a)*box(1,0,1,0);")
    result = fiblang.load(BOX).reduce(amplitude=path)
    assert {"varQuit", "ab", "varN", "varE", "SUNT"} <= set(re.findall(r"\w+", result.format("mathematica")))
    assert "*[a+b]*" in result.format("form")
    assert r"\mathit{SUNT}(a)" in result.format("latex")


@pytest.mark.parametrize(("loops", "name"), [(1, "amp_ggh1L"), (1, "amp_ggh1L_dmt2"), slow(2, "amp_ggh2L")])
def test_the_sums_of_reduze(loops, name):
    folder = shared("reference/files/reduze_ggh")
    family, path = (
        fiblang.parse(fiblang.import_family(folder / f"config_{loops}loop")),
        folder / f"{name}.sum",
    )
    lines = path.read_text().splitlines()[1:-1]
    targets = [
        f"({factor.replace('x', 's12')})*{head}[{','.join(numbers[4:])}]"
        for (head, *numbers), factor in zip(map(str.split, lines[::2]), lines[1::2], strict=True)
    ]
    [found] = family.reduce(amplitude=path, at="mt2=1", rename={"x": "s12"}).rules().values()
    assert_equal(found, sum(family.reduce(*targets, at="mt2=1").rules().values()))
