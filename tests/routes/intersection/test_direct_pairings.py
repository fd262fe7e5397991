"""Direct pairings, against the Beta function and the ibp route, and without any relation for the target."""

import json
from fractions import Fraction
from itertools import combinations

import pytest
from support import family, family_path, one_loop, reduced, run_fib

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.errors import CheckError
from fiblang.family.integrals import Integral
from fiblang.routes.intersection import direct
from fiblang.routes.intersection.projection import auxiliary_sectors
from fiblang.routes.intersection.residues import pairings
from fiblang.routes.recurrence.regulated import Regulated
from fiblang.sectors.solver import Solver

slow = pytest.mark.slow


def assert_direct(ours, targets, **options):
    arguments = [word for name, value in options.items() for word in (f"--{name}", value)]
    found, expected = (
        json.loads(run_fib("reduce", ours, *targets, "--route", route, "--format", "json", *arguments).out)
        for route in ("intersection", "ibp")
    )
    assert found["pairings"] == "direct"
    assert "pairings" not in expected
    assert found["reductions"] == expected["reductions"]
    assert any(row["terms"] for row in found["reductions"])


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_simplex_gives_dirichlets_integral(size):
    """With B(a) = prod Gamma(a_i)/Gamma(sum a_i), the logarithmic form pairs to sum a_i/prod a_i (Cho and
    Matsumoto, Nagoya Math. J. 139), and dx is prod a_i/(sum a_i)_(n+1) times that form."""
    exponents = [Fraction(1, k) for k in (3, 5, 7, 11)][: size + 1]
    recorder = Recorder(Field(("eps",)))
    axes = [tuple(int(i == k) for i in range(size)) for k in range(size)]
    planes = [
        *({axis: ONE} for axis in axes),
        {(0,) * size: ONE} | dict.fromkeys(axes, recorder.constant(-1)),
    ]
    twist = list(zip(planes, map(recorder.constant, exponents), strict=True))
    total = expected = sum(exponents)
    for k, exponent in enumerate(exponents):
        expected *= exponent / (total + k) / (total - k)
    [[number]] = pairings(recorder, twist, [{(0,) * (size + 1): ONE}], [{(0,) * size: 1}])
    assert number == recorder.constant(expected)


@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("bubble", ["4,2", "3,-2", "I[8](1,1)"]),
        ("box", ["2,1,1,1", "1,2,1,-1", "I[6](1,1,1,1)"]),
        ("triangle", ["2,1,1", "1,2,-1"]),
        ("sunrise", ["2,2,1", "I[2](1,1,1)"]),
        pytest.param("massive_box", ["2,1,1,1"], marks=slow),
    ],
)
def test_direct_pairings_agree_with_ibp(name, targets):
    assert_direct(family_path(name), targets)


@slow
def test_the_pentagon_at_a_point():
    assert_direct(
        family_path("pentagon"), ["2,1,1,1,1"], at="eps=1/7,s12=3,s13=-5,s14=11,s23=17,s24=-23,M2=29"
    )


def massive_polygon(masses):
    """With light-like legs, but for the last."""
    legs = [f"p{k}" for k in range(1, len(masses))]
    lines = [f"{m} - ({' + '.join(['l', *legs[:k]])})^2" for k, m in enumerate(masses)]
    products = zip(combinations(legs, 2), (3, -5, 11, 17, -23, 29), strict=False)
    rules = [*(f"{p}^2 = 0" for p in legs), *(f"2*{p}*{q} = {value}*s" for (p, q), value in products)]
    return one_loop(", ".join(lines), ", ".join(legs), "s", ", ".join(rules))


@pytest.mark.parametrize(
    ("masses", "targets"),
    [
        # The first and the third mass add up to (p1 + p2)^2, so a coefficient of F vanishes.
        ((1, 7, 2, 13), ["2,1,1,1", "1,2,-1,1", "I[6](1,1,1,1)", "3,0,0,1"]),
        pytest.param((31, 37, 43, 59, 71), ["2,1,1,1,1"], marks=slow),
    ],
)
def test_different_masses_need_no_regulator(monkeypatch, masses, targets):
    """The ibp route gives the expected values."""
    ours, at = massive_polygon([f"{m}*s" for m in masses]), {"eps": Fraction(1, 7), "s": Fraction(1)}
    monkeypatch.setattr("fiblang.routes.intersection.projection.LimitBox", None)
    assert reduced(ours, targets, "intersection", at=at) == reduced(ours, targets, "ibp", at=at)


def test_cut_lines_are_paired_directly():
    ours = one_loop("cut m2 - l^2, cut -(l + p)^2", "p", "m2", "p^2 = 3*m2")
    with auxiliary_sectors() as sectors:
        assert reduced(ours, ["2,2"], "intersection") == reduced(ours, ["2,2"], "ibp") != [{}]
    assert sectors == []


@pytest.mark.parametrize("arguments", [("kite", "1,1,1,1,1"), ("bubble", "2,1", "--keep-delta")])
def test_the_output_names_the_auxiliary_basis(arguments):
    name, *rest = arguments
    run = run_fib("reduce", family_path(name), *rest, "--route", "intersection")
    assert run.out.splitlines()[0].endswith("; pairings: auxiliary basis")


def test_one_changed_entry_of_the_intersection_matrix_changes_the_reduction(monkeypatch):
    inverse, bubble = direct.inverse, family("bubble")
    right = reduced(bubble, ["2,1"], "intersection")

    def spoilt(recorder, matrix):
        (first, *row), *rows = matrix
        return inverse(recorder, [[recorder.add(first, first), *row], *rows])

    monkeypatch.setattr(direct, "inverse", spoilt)
    assert reduced(bubble, ["2,1"], "intersection") != right
    with pytest.raises(CheckError):
        reduced(bubble, ["2,1"], "intersection", check=True)


class SeenError(Exception):
    pass


@pytest.mark.parametrize(("name", "indices"), [("box", (3, 2, 1, 1)), ("sunrise", (3, 2, 1))])
def test_neither_the_macaulay_matrix_nor_the_solver_sees_the_target(monkeypatch, name, indices):
    ours, target = family(name), str(Integral(indices))
    expected = reduced(ours, [target], "ibp")

    def guarded(method):
        def call(self, combinations, *rest):
            if any(one.indices[: len(indices)] == indices for row in combinations for one in row):
                raise SeenError
            return method(self, combinations, *rest)

        return call

    for owner, method in ((Regulated, "coordinates"), (Solver, "express"), (Solver, "plan")):
        monkeypatch.setattr(owner, method, guarded(getattr(owner, method)))
    assert reduced(ours, [target], "intersection") == expected
    monkeypatch.setattr("fiblang.routes.intersection.projection.is_within_reach", lambda *_: False)
    for route in ("intersection", "ibp"):
        with pytest.raises(SeenError):
            reduced(ours, [target], route)
