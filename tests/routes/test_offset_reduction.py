"""Indices that hold symbols, fractions or eps, against closed formulas and the ordinary reduction."""

import json
from fractions import Fraction
from functools import cache

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import gamma, mpf, rgamma
from support import family_text, rational, run_fib, same, saved, slow, without_masters

from fiblang.errors import JobError
from fiblang.family.integrals import Integral
from fiblang.jobs.deq import deq
from fiblang.jobs.masters import list_masters
from fiblang.jobs.reduce import reduce
from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target
from fiblang.settings import Sampling, Settings

ROUTES = ["ibp", "recurrence"]
POINT = {
    "eps": Fraction(3, 17),
    "a": Fraction(5, 13),
    "b": Fraction(2, 7),
    "s": Fraction(-1),
    "m2": Fraction(1),
}


def self_energy(lines, loops="l", invariants="s", more=""):
    return family_text([lines], loops, "p", invariants, "p^2 = s", f"indices a, b\n{more}")


def example(name):
    return without_masters(name).replace("\nkinematics", "\nindices a, b\nkinematics", 1)


BUBBLE = self_energy("-l^2, -(l + p)^2")
SUNRISE = "-k^2, -l^2, -(k + l + p)^2"
COLLINEAR = family_text(
    ["m2 - l^2, -(l + p)^2, n*l"], "l", "p, n", "m2", "p^2 = 0\nn^2 = 0\nn*p = -1", "indices a, b"
)
TEXTS = {
    "massive bubble": example("bubble"),
    "box": example("box"),
    "kite": example("kite"),
    "sunrise": example("sunrise"),
    "double box": example("double_box"),
    "equal masses": self_energy("m2 - l^2, m2 - (l + p)^2", invariants="s, m2"),
    "scaled": self_energy("m2 - l^2, 3*(l + p)^2 - 3*m2", invariants="s, m2"),
    "dependent": self_energy("m2 - l^2, -l^2, -(l + p)^2", invariants="s, m2"),
    "linear": self_energy("m2 - l^2, 2*l*p + s", invariants="s, m2"),
    "cut": family_text(
        ["cut l^2, cut (l + p + q)^2 - m2, (l + p)^2 - m2"],
        "l", "p, q", "s, m2", "p^2 = 0\nq^2 = 0\n2*p*q = s", "indices a, b",
    ),
}  # fmt: skip
loaded = cache(parse_family)


def rows_of(family, targets, route="ibp", at=None, **more):
    expressions = [parse_target(target, family) for target in targets]
    result = reduce(family, expressions, Settings(route, sampling=Sampling(at or {}), **more))
    masters = [next(iter(master.terms)) for master in result.masters]
    return [{masters[k]: value.as_rational() for k, value in row.items()} for row in result.rows]


def number(function):
    value = function.substitute({name: POINT[name] for name in function.variables()}).as_fraction()
    return mpf(value.numerator) / value.denominator


def value_of(family, integral, formula):
    offsets = list(map(number, integral.offsets)) or [0] * family.size
    half = number(family.d) / 2 + (integral.dimension - 4) // 2
    return formula(half, *(n + offset for n, offset in zip(integral.indices, offsets, strict=True)))


def massless(h, *indices):
    """The sunrise with any number of lines at p^2 = -1 (Smirnov, Analytic Tools, (10.7), repeated)."""
    degree = sum(indices) - (len(indices) - 1) * h
    return mpmath.fprod(gamma(h - n) * rgamma(n) for n in indices) * gamma(degree) * rgamma(h - degree)


def collinear(h, first, second, linear):
    """From U = x1 + x2 and F = x1 U + x2 x3, one Schwinger parameter after the other."""
    above = gamma(second - linear) * gamma(h - second) * gamma(first + second - h)
    return above * rgamma(h - linear) * rgamma(first) * rgamma(second)


@pytest.mark.parametrize("route", ROUTES)
def test_the_step_of_the_massless_bubble(route):
    family = loaded(BUBBLE)
    [row] = rows_of(family, ["I(a+1,b)"], route, check=True)
    [(master, step)] = row.items()
    assert str(master) == "I(a,b)"
    assert same(step, "(a + b - d/2)*(d - a - b - 1)/(a*(d/2 - a - 1)*(-s))", family.field)


@pytest.mark.parametrize("route", ROUTES)
def test_kazakovs_recurrence(route):
    """The kite's functional equation in Kazakov, Phys. Lett. B 133 (1983) 406."""
    family = loaded(TEXTS["kite"])
    [row] = rows_of(family, ["I(1,1,1,1,a+1)"], route)
    (sunrise, source), (kite, step) = sorted(row.items(), key=lambda term: term[0].sector.bit_count())
    assert (str(sunrise), str(kite)) == ("I(0,1,1,0,a)", "I(1,1,1,1,a)")
    assert same(step, "(1 - 2*eps - a)/((a + eps)*(-s))", family.field)
    a, eps = (number(family.field.variable(name)) for name in ("a", "eps"))
    gammas = (
        gamma(-a - eps) * gamma(1 - eps) ** 2 * gamma(a - 1 + 2 * eps) / gamma(a + 1) / gamma(2 - 3 * eps - a)
    )
    expected = 2 * (2 * a + 3 * eps - 1) / (a + eps) * gammas
    assert mpmath.almosteq(number(source) * massless(2 - eps, 1, 1, a), expected, 1e-11)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("text", "formula", "targets"),
    [
        (BUBBLE, massless, "I(a-3,b+2) I(a+2,a) I(-1/2,5/2) I[6](a,b) I[2](a,2) I[8](2+eps,1) I[2](eps,2)"),
        (self_energy(SUNRISE, "k, l"), massless, "I(a+1,b-1,2) I(2+eps,1/2,1) I[6](a,b,1) I[6](1+eps,1,1)"),
        (self_energy(SUNRISE, "k, l", more="dimension 3 - 2*eps"), massless, "I(3/2,2,a) I[5](1+eps,1,1)"),
        (COLLINEAR, collinear, "I(2,1,a+1) I(1,2,a-2) I(2,b+1,1) I(1,a,b+1) I[6](1,1,a) I(2,1,3/2)"),
    ],
    ids=["bubble", "sunrise", "three dimensions", "rapidity"],
)
def test_gamma_function_values(text, formula, targets, route):
    family = loaded(text)
    for target, row in zip(targets.split(), rows_of(family, targets.split(), route), strict=True):
        [integral] = parse_target(target, family).terms
        assert integral not in row
        assert {master.offsets for master in row} == {integral.offsets}
        total = sum(number(factor) * value_of(family, master, formula) for master, factor in row.items())
        assert mpmath.almosteq(total, value_of(family, integral, formula), 1e-11), target


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("target", ["I(1,1,2)", "I(a,1,2)", "I(1,a,a+1)", "I(1,1/2,3/2)"])
def test_an_offset_that_misses_the_rapidity_divergence_is_refused(target, route):
    with pytest.raises(JobError, match="rapidity divergence"):
        rows_of(loaded(COLLINEAR), [target], route)


def test_a_rapidity_divergence_on_a_cut_is_regulated():
    """A rescaling of q shows that the result is proportional to s^-a, so each step brings one power."""
    kinematics = "p^2 = 0, q^2 = 0, 2*p*q = s"
    family = loaded(
        family_text(["cut l^2 - m2, 2*l*p + w, 2*l*q"], "l", "p, q", "s, m2, w", kinematics, "indices a")
    )
    with pytest.raises(JobError, match="rapidity divergence"):
        rows_of(family, ["I(1,1,1)"])
    [row] = rows_of(family, ["I(1,1,a+1)"], check=True)
    [(master, step)] = row.items()
    assert str(master) == "I(1,1,a)"
    assert "s" in step.variables()
    assert "s" not in (step * family.field.variable("s")).variables()


def test_a_light_like_line_that_drops_out_is_scaleless():
    assert rows_of(loaded(COLLINEAR), ["I(1,0,a)", "I(1,-2,a)"]) == [{}, {}]


@pytest.mark.parametrize("route", ROUTES)
def test_the_regulated_soft_integral_is_scaleless(route):
    """A boost along n rescales it by a power that is no integer."""
    text = family_text(["m2 - l^2, n*l, v*l"], "l", "n, v", "m2", "n^2 = 0\nv^2 = 0\nn*v = 2", "indices a")
    assert rows_of(loaded(text), ["I(1,1,1+a)", "I(2,1,1+eps)"], route) == [{}, {}]


def test_an_offset_that_cancels_eps_in_a_divergence_is_refused():
    """I(2-eps,1) is infinite, and the identities would set the finite I(1-eps,1) to zero."""
    with pytest.raises(JobError, match="resonant"):
        rows_of(loaded(BUBBLE), ["I(1-eps,1)"])


def test_symmetries_respect_offsets_and_scales():
    def count(name, first, second):
        return len(rows_of(loaded(TEXTS[name]), [f"I({first}+2,{second}+1)"])[0])

    assert count("equal masses", "a", "a") < count("equal masses", "a", "b") == count("scaled", "a", "a")


CASES = [
    ("massive bubble", ".a"), ("equal masses", "aa"), ("scaled", "aa"), slow("massive bubble", "ab"),
    ("dependent", "a.."), ("dependent", "ab."), ("linear", ".a"), ("cut", "..a"), ("box", "a.b."),
    slow("kite", "a...b"), slow("sunrise", "a.."), slow("double box", "......a"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "pattern"), CASES)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(data=st.data())
def test_integers_in_a_symbolic_result_give_the_ordinary_one(name, pattern, data):
    family = loaded(TEXTS[name])
    values = {symbol: data.draw(st.integers(3, 4)) for symbol in "ab"}
    steps = [data.draw(st.integers(1, 2) if mark == "." else st.sampled_from([2, -1, 1])) for mark in pattern]
    indices = [str(n) if mark == "." else f"{mark}{n:+}" for mark, n in zip(pattern, steps, strict=True)]
    target = f"I({','.join(indices + ['0'] * (family.size - len(pattern)))})"
    at = {name: Fraction(7 + 4 * k, 23) for k, name in enumerate(("eps", *family.invariants))}
    [row] = rows_of(family, [target], "ibp", at)
    if len(family.loops) == 1:
        assert rows_of(family, [target], "recurrence", at) == [row]

    def ordinary(integral):
        shifts = [int(offset.substitute(values).as_fraction()) for offset in integral.offsets]
        return Integral(tuple(map(sum, zip(integral.indices, shifts, strict=True))))

    terms = [f"({factor.substitute(values).as_fraction()})*{ordinary(one)}" for one, factor in row.items()]
    integral = ordinary(*parse_target(target, family).terms)
    left, right = rows_of(family, [str(integral), " + ".join(terms)], "ibp", at)
    assert left == right != {}


@pytest.mark.parametrize("route", ROUTES)
def test_masters_and_equations_of_declared_offsets(route):
    family = loaded(self_energy("-l^2 : index = a, -(l + p)^2 : index = 1 + eps"))
    checked = Settings(route, check=True)
    assert list(map(str, list_masters(family, checked).masters)) == ["I(a,1+eps)"]
    [row] = deq(family, checked).matrices["s"]
    assert row[0].as_rational() == rational("(d/2 - a - 1 - eps)/s", family.field)


@pytest.mark.parametrize("route", ROUTES)
def test_equations_with_subsectors_pass_their_checks(route):
    family = loaded(self_energy("m2 - l^2 : index = a, -(l + p)^2", invariants="s, m2"))
    system = deq(family, Settings(route, check=True))
    assert system.tests == ("integrability", "scaling")
    # The tadpole is proportional to m2^(d/2 - a).
    assert system.matrices["m2"][0][0].as_rational() == rational("(d/2 - a)/m2", family.field)


def test_several_families_and_a_checkpoint(tmp_path):
    text = (
        "loops l\nexternals p\ninvariants s\nindices a, b\nkinematics { p^2 = s }\n"
        "family A { propagators { -l^2, -(l + p)^2 } }\nfamily B { propagators { -(l - p)^2, -l^2 } }\n"
    )
    path = saved(tmp_path, "two.fam", text)
    arguments = [
        "A(a+1,b) + B(1,b+1) + B(2,1)",
        "--check",
        "--checkpoint",
        tmp_path / "kept",
        "--format",
        "json",
    ]
    for _ in range(2):
        status, out, err = run_fib("reduce", path, *arguments)
        assert status == 0, err
        [reduction] = json.loads(out)["reductions"]
        assert set(reduction["terms"]) == {"A(a,b)", "B(1,b)", "A(1,1)"}
