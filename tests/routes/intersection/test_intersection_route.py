"""The intersection route, against the paper, LiteRed, closed formulas and the other routes."""

from fractions import Fraction

import pytest
from support import case, case_family, family, family_path, one_loop, reduced, run_fib, same

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.errors import CheckError, JobError
from fiblang.family.integrals import Integral
from fiblang.routes.intersection.pairing import Paired
from fiblang.routes.intersection.projection import project
from fiblang.routes.intersection.solution import Solution
from fiblang.routes.recurrence.regulated import shifts_of
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

slow = pytest.mark.slow


def rows(ours, targets, route="intersection", **options):
    return reduced(ours, targets, route, **options)


def assert_agreement(ours, targets, others=("ibp", "recurrence"), **options):
    found = rows(ours, targets, **options)
    assert any(found)
    for route in others:
        assert found == rows(ours, targets, route, **options)


def test_the_box_reduces_as_in_the_paper():
    """arXiv:2204.12983, the last example, with z = t/s."""
    box = family("box")
    [row] = rows(box, ["-eps*(-s)^eps*s^2*t*I(2,1,1,1)"], check=True)
    assert set(row) == {"e1", "e3"}
    assert same(row["e1"], "-2*eps*(2*eps + 1)/((t/s)*(eps + 1))", box.field)
    assert same(row["e3"], "2*eps + 1", box.field)


@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("bubble", ["2,1", "1,3", "3,-1", "I[6](1,1)"]),
        ("triangle", ["2,1,1", "1,2,-1"]),
        ("sunrise", ["2,2,1", "1,1,-1"]),
        ("kite", ["1,1,1,1,1"]),
        ("phase_space", ["2,1,1,0,-1"]),
        ("heavy_quark", ["2,1,1,1,1"]),
        pytest.param("massive_box", ["2,1,1,1"], marks=slow),
        pytest.param("pentagon", ["2,1,1,1,1"], marks=slow),
    ],
)
def test_it_agrees_with_the_other_routes_symbolically(name, targets):
    assert_agreement(family(name), targets)


@slow
@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("massive_kite", ["2,1,1,1,1", "1,1,1,1,2"]),
        ("double_box", ["2,1,1,1,1,1,1,0,0", "1,1,1,1,1,1,1,-2,0"]),
        ("hexagon", ["2,1,1,1,1,1"]),
    ],
)
def test_it_agrees_with_the_other_routes_at_a_point(name, targets):
    ours = family(name)
    values = [Fraction(1, 7), *map(Fraction, (3, -5, 11, 17, -23, 29, 37, -43, 53))]
    assert_agreement(ours, targets, at=dict(zip(ours.field.names, values, strict=False)))


def test_it_gives_litereds_table_for_the_triangle():
    data = case("litered2_triangle")
    triangle, table = case_family(data), data["derived_reductions"]

    def integral(indices):
        return str(Integral(tuple(indices)))

    differences = [
        integral(entry["target"])
        + "".join(f" - ({term['coefficient']})*{integral(term['master'])}" for term in entry["terms"])
        for entry in table
    ]
    *left, last = rows(triangle, [*differences, "I(2,1,1)"])
    assert left == [{}] * len(table)
    assert len(last) == 5


@pytest.mark.parametrize(
    ("lines", "kinematics", "targets"),
    [
        ("m2 - l^2, m2 - (l + p)^2", "p^2 = m2", ["2,1", "2,2"]),
        ("m2 - l^2, m2 - (l + p)^2", "p^2 = 4*m2", ["2,1", "1,1"]),
        ("m2 - l^2, -(l + p)^2", "p^2 = m2", ["1,1", "2,3"]),
        ("m2 - l^2, m2 - (l + p)^2", "p^2 = 0", ["1,1", "2,-1"]),
        ("m2 - l^2, 2*m2 - (l + p)^2", "p^2 = 0", ["1,1", "2,1"]),
        ("m2 - l^2, 2*m2 - l^2, -(l + p)^2", "p^2 = 5*m2", ["1,1,1", "2,1,1"]),
        ("m2 - l^2, 2*l*p", "p^2 = 1", ["2,1", "2,2", "1,3"]),
        ("cut m2 - l^2, cut -(l + p)^2", "p^2 = 3*m2", ["2,1", "1,2", "1,0"]),
    ],
)
def test_single_scale_and_degenerate_families(lines, kinematics, targets):
    assert_agreement(one_loop(lines, "p", "m2", kinematics), targets, ["ibp"])


def test_a_line_without_a_scale_makes_only_its_own_sectors_vanish():
    kinematics = "p^2 = 0, q^2 = 4*m2, p*q = 0"
    ours = one_loop("m2 - l^2, m2 - (l - q)^2, 2*l*p", "p, q", "m2", kinematics)
    recorder, bubble = Recorder(ours.field), {Integral((1, 2, 0)): ONE}
    top, lower = project(ours, recorder, [{Integral((1, 2, 2)): ONE}, bubble], [])
    found, expected = Reducer(ours, recorder, Settings("ibp")).express([lower, bubble])
    assert top == {}
    assert found == expected != {}


def test_rank_one():
    """The tadpole is Gamma(n - d/2)/Gamma(n) m2^(d/2 - n)."""
    tadpole = one_loop("m2 - l^2", invariants="m2")
    [row] = rows(tadpole, ["I(3)"])
    assert same(row["I(1)"], "eps*(eps - 1)/(2*m2^2)", tadpole.field)


def test_a_zero_a_master_and_a_target_without_the_last_master():
    box = family("box")
    zero, master, lower = rows(box, ["1,1,0,0", "eps*s*t*(-s)^eps*I(1,1,1,1)", "1,1,1,0"])
    assert zero == {}
    assert set(master) == {"e3"}
    assert same(master["e3"], 1, box.field)
    assert set(lower) == {"e2"}
    assert [lower] == rows(box, ["1,1,1,0"], "ibp")


def test_the_auxiliary_basis_replaces_a_master_on_which_the_target_has_a_component():
    box = family("box")
    recorder = Recorder(box.field.extended("delta"))
    system = Paired(box, recorder, box.top_sector, shifts_of(recorder, box, box.top_sector, ["delta"]))
    first = system.pfaffians.basis[0]
    lowest = Integral(
        tuple(a + b for a, b in zip(system.base_points[0][1:], first[1:], strict=True)),
        2 * system.base_points[0][0],
    )
    assert system.gauge([{lowest: ONE}], system.base_points)[0][1:] == [0, 0]
    basis = [lowest, *system.basis[1:]]
    assert system.in_basis(basis, [{lowest: ONE}, {}]) == [[ONE, 0, 0], [0, 0, 0]]


def test_a_basis_that_collapses_with_the_regulator_is_repaired():
    """I(1,1,0,0) is of order delta, so coefficients on it have poles."""
    box, recorder = family("box"), Recorder(family("box").field)
    target = {Integral((2, 1, 1, 1)): ONE}
    poor = [Integral(indices) for indices in ((1, 1, 0, 0), (1, 0, 1, 0), (1, 1, 1, 1))]
    [projected] = project(box, recorder, [target], poor)
    assert poor[0] not in projected
    ours, theirs = Reducer(box, recorder, Settings("ibp")).express([projected, target])
    assert ours == theirs != {}


@pytest.fixture
def auxiliary(monkeypatch):
    monkeypatch.setattr("fiblang.routes.intersection.projection.is_within_reach", lambda *_: False)


def test_the_coefficients_come_from_the_intersection_matrix(monkeypatch, auxiliary):
    solved = Solution.matrices

    def spoilt(self, recorder, inputs):
        matrix, shifted = solved(self, recorder, inputs)
        return matrix, [[recorder.add(formula, formula) for formula in row] for row in shifted]

    assert any(rows(family("bubble"), ["2,1"], check=True))
    monkeypatch.setattr(Solution, "matrices", spoilt)
    with pytest.raises((CheckError, JobError)):
        rows(family("bubble"), ["2,1"], check=True)


def test_a_reduction_tests_the_secondary_equation_in_the_invariants(monkeypatch, auxiliary):
    """A factor that depends on s cancels in the coefficients, but is no solution."""
    solved = Solution.intersections

    def spoilt(self, recorder, inputs):
        return [
            [recorder.mul(formula, inputs[0]) for formula in row] for row in solved(self, recorder, inputs)
        ]

    monkeypatch.setattr(Solution, "intersections", spoilt)
    with pytest.raises(CheckError, match="fails the secondary equation"):
        rows(family("bubble"), ["2,1"])


@pytest.mark.parametrize(("name", "target"), [("box", "2,1,1,1"), ("bubble", "2,2"), ("kite", "1,1,1,1,1")])
def test_with_delta_kept_it_agrees_with_the_recurrence_route(name, target):
    assert_agreement(family(name), [target], ["recurrence"], keep_delta=True)


@pytest.mark.parametrize("modulus", [None, 101, 2**31 - 1, 2**61 - 1])
@pytest.mark.parametrize("eps", [Fraction(2, 9), Fraction(0), Fraction(1, 2)])
def test_special_points_and_moduli(eps, modulus):
    at = {"eps": eps, "s": Fraction(3), "m2": Fraction(1)}
    assert_agreement(family("bubble"), ["2,1", "3,1"], ["ibp"], at=at, modulus=modulus)


def test_a_singular_point_is_an_error():
    run = run_fib(
        "reduce", family_path("bubble"), "2,1", "--route", "intersection", "--at", "s=1,m2=1,eps=1/3"
    )
    assert (run.status, run.out) == (3, "")
    assert "singular" in run.err
