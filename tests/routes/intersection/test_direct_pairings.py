"""Direct pairings, against the Beta function and the ibp route, and without any relation for the target."""

import json
from fractions import Fraction

import pytest
from support import family, family_path, one_loop, reduced, run_fib

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.errors import CheckError
from fiblang.family.integrals import Integral
from fiblang.routes.intersection.direct import Direct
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
    [[number]] = pairings(recorder, twist, [[0] * (size + 1)], [[0] * (size + 1)])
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
    inverse, bubble = Direct.inverse, family("bubble")
    right = reduced(bubble, ["2,1"], "intersection")

    def spoilt(self, matrix):
        (first, *row), *rows = matrix
        return inverse(self, [[self.recorder.add(first, first), *row], *rows])

    monkeypatch.setattr(Direct, "inverse", spoilt)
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
