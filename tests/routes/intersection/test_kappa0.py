"""The absolute intersection numbers, kappa0 times the matrix, against values from elsewhere."""

from fractions import Fraction
from itertools import permutations, product
from math import prod

import mpmath
import pytest
import sympy
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family_path, matrix_of, rational, run_fib, saved
from sympy.combinatorics import Permutation

from fiblang.algebra.exact.rational import Field
from fiblang.gkz.lattice import Lattice, TooLargeError
from fiblang.routes.intersection import logarithmic
from fiblang.routes.intersection.logarithmic import self_intersection

PRIME = 2**61 - 1
BOX = Field(("eps", "s", "t", "delta"))
X = x1, x2, x3, x4 = sympy.symbols("x1:5")


def intersect(path, *options):
    return run_fib("intersect", path, "--format", "json", *options).json


def at(values):
    return "--at", ",".join(f"{name}={value}" for name, value in values.items())


def written(folder, head, lines, masters):
    return saved(
        folder, "own.fam", f"family own\n{head}\npropagators {{ {lines} }}\nmasters {{ {masters} }}\n"
    )


def tadpole(folder, index=0, dimension=0):
    return written(folder, "loops l\ninvariants m2", "m2 - l^2", f"I[{dimension}]({index})")


@pytest.mark.parametrize(("dimension", "index"), [(0, 0), (2, 1), (4, 1), (4, 3), (6, -1)])
def test_the_tadpole_is_eulers_beta_function(tmp_path, dimension, index):
    """B(p, q) B(-p, -q) is the form's self-intersection number times that of the interval.

    That is the period relation of Cho and Matsumoto (Nagoya Math. J. 139 (1995) 67). With the tadpole's
    closed form Gamma(nu - h) / Gamma(nu) it gives the pairing of any index in any dimension.
    """
    eps, delta = Fraction(2, 7), Fraction(3, 5)
    result = intersect(
        tadpole(tmp_path, index, dimension), "--keep-delta", *at({"eps": eps, "delta": delta, "m2": 1})
    )
    found = Fraction(result["kappa0"]) * Fraction(result["matrix"][0][0])
    periods = 1
    for e in (float(eps), -float(eps)):
        nu = e * float(delta)
        prefactor = mpmath.gamma(-e) / mpmath.gamma(-2 * e - nu) / mpmath.gamma(nu)
        periods *= mpmath.gamma(nu + index + e - dimension / 2) / mpmath.gamma(nu + index) / prefactor
    p, q = (mpmath.expjpi(2 * float(power)) for power in (eps * delta + eps, -2 * eps - eps * delta))
    interval = (1 - p * q) / ((1 - p) * (1 - q))
    assert abs(periods / interval / (2j * mpmath.pi) / float(found) - 1) < 1e-10


def test_the_beta_function_symbolically(tmp_path):
    """Cho and Matsumoto's 1/p + 1/q, for x^p (1 + m2 x)^eps with the exponent q at infinity."""
    field, result = Field(("eps", "m2", "delta")), intersect(tadpole(tmp_path), "--keep-delta")
    found = rational(result["kappa0"], field) * rational(result["matrix"][0][0], field)
    assert found == rational("1/(eps + eps*delta) + 1/(-2*eps - eps*delta)", field)


def residue(number):
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def over_critical_points(g, h, a, forms):
    """(-1)^n times the sum of f f' / Hessian over the critical points of g^-h x^a (arXiv:1711.00469).

    The forms are f dx/x, with f = x^powers / g, or 1 for None. The sum is a trace in the ring of these points
    modulo a prime, where y = 1/g. Returns the matrix of sums and the number of points.
    """
    x, y, h, a = X[: len(a)], sympy.Symbol("y"), residue(h), list(map(residue, a))
    slopes = [v * g.diff(v) for v in x]
    equations = [y * g - 1, *(power - h * y * slope for power, slope in zip(a, slopes, strict=True))]
    ideal = sympy.groebner(equations, *x, y, order="grevlex", modulus=PRIME)
    leads = [p.monoms(order="grevlex")[0] for p in ideal.polys]
    box = product(*(range(max(column)) for column in zip(*leads, strict=True)))
    standard = [m for m in box if not any(all(map(int.__ge__, m, lead)) for lead in leads)]
    size = len(standard)

    def times(variable):
        images = (ideal.reduce(variable * prod(map(pow, ideal.gens, m)))[1] for m in standard)
        rows = (sympy.Poly(image, *ideal.gens).as_dict() for image in images)
        return nmod_mat([[int(row.get(m, 0)) for m in standard] for row in rows], PRIME)

    variables = list(map(times, ideal.gens))
    zero, one = variables[0] * 0, variables[0] ** 0

    def matrix(f):
        terms = sympy.Poly(f, *ideal.gens).terms()
        return sum((prod(map(pow, variables, m), start=one) * (int(c) % PRIME) for m, c in terms), zero)

    n = range(len(x))
    second = [
        [matrix(h * y * x[j] * slopes[i].diff(x[j]) - a[i] * a[j] * pow(h, -1, PRIME)) for j in n] for i in n
    ]
    terms = (
        prod((second[i][p[i]] for i in n), start=one) * Permutation(p).signature() for p in permutations(n)
    )
    weight = sum(terms, zero).inv()
    factors = [one if powers is None else matrix(y * prod(map(pow, x, powers))) for powers in forms]
    sums = [[left * right * weight for right in factors] for left in factors]
    return [[int(sum(m[k, k] for k in range(size))) for m in row] for row in sums], size


def gamma_ratio(powers, loops, h, a):
    """The Gamma prefactor of I[2](powers) over that of I[0](0, ..., 0); the powers are at most 1."""
    if powers is None:
        return Fraction(1)
    weight = (loops + 1) * h - sum(a)
    return h / prod(weight + k for k in range(loops + 1 - sum(powers))) / prod(map(pow, a, powers))


BUBBLE = "loops l\nexternals p\ninvariants s\nkinematics { p^2 = s }"
SUNRISE = BUBBLE.replace("loops l", "loops k, l"), "1 - k^2, 1 - l^2, 1 - (k + l + p)^2"
U = x1 * x2 + x1 * x3 + x2 * x3
LEGS = "loops l\nexternals p, q, r\ninvariants s\nkinematics { p^2 = q^2 = r^2 = (p + q + r)^2 = 0,"
SQUARE = f"{LEGS} (p + q)^2 = s, (q + r)^2 = 3 }}"
SIDES = "-l^2", "-(l + p)^2", "-(l + p + q)^2", "-(l + p + q + r)^2"
SUM = x1 + x2 + x3 + x4
CASES = {
    "bubble with two masses": (
        BUBBLE, "2 - l^2, 3 - (l + p)^2", (x1 + x2) * (1 + 2 * x1 + 3 * x2) - 7 * x1 * x2, [(1, 0), (1, 1)], 3
    ),
    "two cosets": (
        BUBBLE, "2 - l^2, 2*l*p", x1 + 2 * x1**2 + 7 * x2**2, [], 2
    ),
    "box": (
        SQUARE, ", ".join(SIDES), SUM - 7 * x1 * x3 - 3 * x2 * x4, [(1, 0, 1, 0)], 3
    ),
    "box with four equal masses": (
        SQUARE, " + 1, ".join(SIDES) + " + 1", SUM * (1 + SUM) - 7 * x1 * x3 - 3 * x2 * x4, [], 7
    ),
    "sunrise, 7 points for the volume 10": (
        *SUNRISE, U * (1 + x1 + x2 + x3) - 7 * x1 * x2 * x3, [], 7
    ),
    "sunrise on shell, 4 points": (
        SUNRISE[0], SUNRISE[1].replace("1 -", "s -"), U * (1 + 7 * (x1 + x2 + x3)) - 7 * x1 * x2 * x3, [], 4
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("case", "distinct"),
    [
        ("bubble with two masses", False),
        ("bubble with two masses", True),
        ("two cosets", True),
        ("box", False),
        ("box", True),
        pytest.param("box with four equal masses", True, marks=pytest.mark.slow),
        ("sunrise on shell, 4 points", False),
        ("sunrise, 7 points for the volume 10", False),
        ("sunrise, 7 points for the volume 10", True),
    ],
)
def test_logarithmic_forms_pair_by_the_sum_over_critical_points(tmp_path, case, distinct):
    head, lines, g, monomials, rank = CASES[case]
    size, loops, eps = len(g.free_symbols), 1 + case.startswith("sunrise"), Fraction(2, 11)
    deltas = [Fraction(3 + 4 * k * k * distinct, 13) for k in range(size)]
    values = {f"delta{k + 1}" if distinct else "delta": delta for k, delta in enumerate(deltas)}
    masters = [f"I[0]({','.join('0' * size)})", *(f"I[2]{powers}" for powers in monomials)]
    path = written(tmp_path, head, lines, ", ".join(masters))
    result = intersect(path, "--keep-delta", "--modulus", PRIME, *at({"eps": eps, "s": 7, **values}))
    forms, a = [None, *monomials], [eps * delta for delta in deltas]
    sums, points = over_critical_points(sympy.expand(g), -eps, a, forms)
    assert points == rank == len(result["basis"])
    for (i, form), (j, dual) in product(enumerate(forms), repeat=2):
        ratio = gamma_ratio(form, loops, -eps, a) * gamma_ratio(dual, loops, eps, [-power for power in a])
        assert int(result["kappa0"]) * int(result["matrix"][i][j]) % PRIME == residue(ratio * sums[i][j])


@pytest.fixture(scope="module")
def box():
    result = intersect(family_path("box"), "--keep-delta")
    return rational(result["kappa0"], BOX), matrix_of(result["matrix"], BOX)


@pytest.mark.parametrize(
    ("eps", "delta"), [(Fraction(1, 7), Fraction(2, 5)), (Fraction(-3, 5), Fraction(9, 7))]
)
def test_the_box_has_the_papers_constant(box, eps, delta):
    """arXiv:2204.12983, "Example: One-loop box", keeps the Gamma prefactors. Its entry [1,2] is delta."""
    kappa0, matrix = box
    e, d, pi, sin, gamma = float(eps), float(delta), mpmath.pi, mpmath.sinpi, mpmath.gamma
    paper = sin(d * e) ** 4 * sin(2 * (2 * d + 1) * e) / sin(e)
    paper /= e**2 * 2 * d * (2 * d + 1) ** 2 * (e**2 * d**2 - 1) * pi**4
    prefactors = prod(gamma(-x) / gamma(-2 * x - 4 * x * d) / gamma(x * d) ** 4 for x in (e, -e))
    ours = (kappa0 * matrix[0][1]).substitute({"eps": eps, "delta": delta}).as_fraction()
    assert abs(prefactors * float(ours) / (paper * d) - 1) < 1e-10


def test_without_keep_delta_it_is_the_leading_term():
    field, path = Field(("eps", "delta")), family_path("bubble")
    whole, leading = (rational(intersect(path, *flag)["kappa0"], field) for flag in (["--keep-delta"], []))
    assert whole != leading
    assert (whole / leading).substitute({"delta": 0}) == field.one
    assert leading.substitute({"delta": 1}) == leading * field.variable("delta") ** 4


def test_it_is_the_same_at_a_point_and_modulo_a_prime(box):
    point = {"eps": Fraction(1, 5), "s": 2, "t": -3, "delta": Fraction(2, 7)}
    options, exact = ["--keep-delta", *at(point)], box[0].substitute(point).as_fraction()
    assert Fraction(intersect(family_path("box"), *options)["kappa0"]) == exact
    assert int(intersect(family_path("box"), *options, "--modulus", PRIME)["kappa0"]) == residue(exact)


@pytest.mark.parametrize("point", [["eps=0"], [f"eps={PRIME}", "--modulus", PRIME]])
def test_at_a_pole_the_matrix_comes_without_it(point):
    run = run_fib("intersect", family_path("box"), "--keep-delta", "--format", "json", "--at", *point)
    assert run.json["kappa0"] is None
    assert len(run.json["matrix"]) == 3
    assert "kappa0 has a pole" in run.err


def test_out_of_reach_it_is_left_out(tmp_path, monkeypatch):
    def too_large(lattice):
        raise TooLargeError("too many simplices")

    monkeypatch.setattr(logarithmic, "_simplices", too_large)
    run = run_fib("intersect", tadpole(tmp_path))
    assert "kappa0 is out of reach" in run.err
    assert "kappa0 =" not in run.out


def test_a_matrix_that_disagrees_with_the_residues_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(logarithmic, "self_intersection", lambda *point: self_intersection(*point) + 1)
    run = run_fib("intersect", tadpole(tmp_path))
    assert run.status
    assert not run.out
    assert "residues" in run.err


@pytest.mark.parametrize("name", ["text", "mathematica", "form", "latex"])
def test_every_format_states_it(tmp_path, name):
    assert "kappa" in run_fib("intersect", tadpole(tmp_path), "--format", name).out


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 2), st.sampled_from([1, 2, 3])), min_size=1, max_size=3))
def test_a_product_of_intervals_gives_a_product_of_beta_functions(sides):
    """Equal exponents lie on walls of the triangulation."""
    lattice = Lattice([(1, *corner) for corner in product(*((0, length) for length, _ in sides))])
    beta = [Fraction(-5), *(Fraction(-a) for _, a in sides)]
    expected = prod(Fraction(1, a) + Fraction(1, 5 * length - a) for length, a in sides)
    assert self_intersection(lattice, beta) == expected


def test_a_facet_is_a_pole():
    with pytest.raises(ZeroDivisionError):
        self_intersection(Lattice([(1, 0), (1, 1)]), [Fraction(2), Fraction(2)])
