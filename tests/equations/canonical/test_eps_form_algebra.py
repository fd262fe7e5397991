"""The algebra alone: an eps-form is hidden by a random change of basis, and must be found again."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.rational import Field
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.constants import with_rational_residues
from fiblang.equations.canonical.diagonal import Ramified, eps_form_on_cut, twisted
from fiblang.equations.canonical.failure import Blocked
from fiblang.equations.canonical.radicands import as_products
from fiblang.equations.canonical.singular_points import Infinity, Zeros
from fiblang.equations.canonical.substitutions import diagnosed
from fiblang.equations.canonical.triangular import to_eps_form

FIELD = Field(("eps", "x", "y"))
eps, x, y = map(FIELD.variable, FIELD.names)
zero, one = FIELD.zero, FIELD.one


def in_both_variables(along_x):
    return {"x": along_x, "y": mx.scaled(zero, along_x)}


def hidden(connections, blocks, seed):
    """A block-triangular change of basis with poles at letters, at other points, and at mixed ones."""
    draw = random.Random(seed)
    entries = [one, x, y, x + y, 1 / x, 1 / (1 - x), eps * x + 1, 1 / (x * x + y), 1 - 2 * eps, y / (y + 3)]
    size = blocks[-1].stop
    change = mx.diagonal([draw.choice(entries) for _ in range(size)])
    for _ in range(4):
        block = draw.choice(blocks)
        row, column = draw.choice(block), draw.randrange(block.stop)
        if row != column:
            [change[row]] = mx.add([change[row]], mx.scaled(draw.choice(entries), [change[column]]))
    return {name: mx.gauged(matrix, name, change, mx.invert(change)) for name, matrix in connections.items()}


def solved_forms(connections, blocks):
    """The solution, and its matrices over eps, computed afresh from the change that it states."""
    on_cuts, roots = mx.identity(FIELD, blocks[-1].stop), []
    for block in blocks:
        change, own = eps_form_on_cut({name: mx.part(old, block, block) for name, old in connections.items()})
        mx.put(on_cuts, block, block, change)
        roots += own
    connections = {
        name: mx.gauged(old, name, on_cuts, mx.invert(on_cuts)) for name, old in connections.items()
    }
    solution = to_eps_form(connections, blocks, roots)
    assert not solution.failures
    change = mx.invert(solution.old_in_new)
    forms = {
        name: mx.scaled(
            1 / eps, twisted(mx.gauged(old, name, change, solution.old_in_new), solution.roots, name)
        )
        for name, old in connections.items()
    }
    assert not any("eps" in entry.variables() for form in forms.values() for row in form for entry in row)
    return solution, forms


def appell_f1():
    """The integrals of prod (t - point)^(weight*eps) dlog(t - point_i), which give Appell's F1."""
    points, weights = [zero, one, x, y], [1, 2, 3, 5]
    connections = {name: mx.diagonal([zero] * 4) for name in "xy"}
    for name, matrix in connections.items():
        for i, j in ((i, j) for i in range(4) for j in range(4) if i != j):
            form = eps * weights[j] * (points[i] - points[j]).derivative(name) / (points[i] - points[j])
            matrix[i][i] += form
            matrix[i][j] -= form
    return connections


def bubble_with_root():
    """The tadpole and sqrt(x*(x - 4*y)) times the equal-mass bubble in two dimensions, without that root."""
    root = x * (x - 4 * y)
    odd = {"x": one / root, "y": -x / y / root}
    even = {"x": -1 / (x - 4 * y), "y": 4 / (x - 4 * y)}
    return {
        name: [
            [-eps * y.derivative(name) / y, zero],
            [eps * odd[name], eps * even[name] - root.derivative(name) / root / 2],
        ]
        for name in "xy"
    }


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_a_hidden_block_in_two_variables_is_found(seed):
    solution, _ = solved_forms(hidden(appell_f1(), [range(4)], seed), [range(4)])
    assert solution.roots == [one] * 4


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_a_hidden_root_and_coupling_are_found(seed):
    blocks = [range(1), range(1, 2)]
    solution, _ = solved_forms(hidden(bubble_with_root(), blocks, seed), blocks)
    assert solution.roots == [one, x * (x - 4 * y)]


def test_the_sign_under_a_root_makes_residues_real():
    # The form dx/sqrt(4 - x^2) has the residue i at infinity.
    connections = {"x": [[zero, zero], [1 / (4 - x * x), zero]]}
    assert with_rational_residues(connections, [one, 4 - x * x], [1, 2])[1] == [one, x * x - 4]
    assert with_rational_residues(connections, [one, 2 * x * x - 8], [1, 2])[1] == [one, 4 * x * x - 16]


def test_masters_are_mixed_to_keep_a_number_under_its_root():
    # The third master needs the first with dlog(x), and first + second with the residues 1/sqrt(-3).
    last = [1 / x + 1 / (x * x + 3), 1 / (x * x + 3), zero]
    rotation, radicands = with_rational_residues({"x": [[zero] * 3, [zero] * 3, last]}, [one] * 3, [0, 1, 2])
    [row] = mx.multiply(mx.multiply([rotation[2]], [[zero] * 3, [zero] * 3, last]), mx.invert(rotation))
    for entry, radicand in zip(row[:2], radicands[:2], strict=True):
        form = 1 / x if radicand == radicands[2] else 1 / (x * x + 3)
        assert (entry / form).as_fraction()
    assert {radicand / radicands[0] for radicand in radicands} == {one, -3 * one}


def test_dependent_roots_are_written_as_products():
    first, second, product = as_products([x * (x - 4), x * y, y * (x - 4)])
    assert (first * second * product).as_rational() in (x * y * (x - 4), -x * y * (x - 4))


def hypergeometric(a, b, c):
    """Gauss's equation for (F, x F')."""
    return in_both_variables([[zero, 1 / x], [a * b / (1 - x), (1 - c) / x + (a + b + 1 - c) / (1 - x)]])


@pytest.mark.parametrize(
    ("a", "b"),
    [(one / 2, one / 2), (one / 3, 2 * one / 3)],
    ids=["the complete integral K", "Ramanujan's theory of signature 3"],
)
def test_periods_of_elliptic_curves_are_recognised(a, b):
    with pytest.raises(Blocked, match="it is elliptic"):
        eps_form_on_cut(hypergeometric(a + eps, b + 2 * eps, 1 + 7 * eps))


@pytest.mark.parametrize(
    ("a", "b", "c", "verdict"),
    [
        (one / 4, -one / 4, one / 2, "needs the change of variable x = yy^2 "),  # sqrt(1 + sqrt(1 - x))
        (zero, one / 3, one / 3, "needs the change of variable x = yy^3 "),
        (one / 4, -one / 12, one / 2, "not found"),  # algebraic, with the group of the tetrahedron
    ],
)
def test_other_roots_get_a_substitution_only_if_it_works(a, b, c, verdict):
    connections = hypergeometric(a + eps, b + 2 * eps, c + 7 * eps)
    with pytest.raises(Ramified) as blocked:
        eps_form_on_cut(connections)
    assert verdict in diagnosed(connections, blocked.value).reason


@pytest.mark.parametrize(("a", "b", "c"), [(3, -1, 2), (zero, one / 2, 3 * one / 2), (one / 2, 1, one / 2)])
def test_gauss_functions_that_are_polylogarithms(a, b, c):
    solution, _ = solved_forms(hypergeometric(a + eps, b + 2 * eps, c + 7 * eps), [range(2)])
    assert solution.positions == [0, 1]


def test_an_eps_form_with_a_double_pole_is_made_logarithmic():
    plain = in_both_variables([[eps / x, zero], [eps / (1 - x) + eps / x**2, 3 * eps / x]])
    change, _ = eps_form_on_cut(plain)
    found = mx.gauged(plain["x"], "x", change, mx.invert(change))
    assert Zeros(x, "x").lowest_order(found) == -1


def test_an_irregular_singularity_ends_the_search():
    with pytest.raises(Blocked, match="not found"):
        eps_form_on_cut(in_both_variables([[1 / x**2]]))


def test_values_at_singular_points():
    circle = Zeros(y * x * x + 1, "x")
    assert circle.reduce(1 / (x + 1)) == y * (1 - x) / (1 + y)
    assert circle.order((y * x * x + 1) ** -2 * x) == -2
    assert Infinity(x, "x").reduce((y * x + 1) / (2 * x - eps)) == y / 2
