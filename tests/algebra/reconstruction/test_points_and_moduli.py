"""--at and --modulus. Expected values come from substitution, or from the paper's reduction of the box."""

from fractions import Fraction

import pytest
from boxes import Counting, congruent, sample_functions, tape_of, variables
from support import family, family_path, rational, run_fib

from fiblang.algebra.exact.primes import residue
from fiblang.algebra.reconstruction import reconstruct
from fiblang.errors import JobError
from fiblang.settings import Sampling

PRIMES = [2, 3, 101, 65537, 2**31 - 1, 2**61 - 1, 2**63 - 25, 2**64 - 59, 2**127 - 1]


@pytest.mark.parametrize("prime", PRIMES)
@pytest.mark.parametrize("at", [{}, {"s": Fraction(-5, 7)}])
def test_functions_modulo_a_prime(prime, at):
    field, functions = sample_functions()
    found = reconstruct(tape_of(functions, field), field, Sampling(at, prime))
    for residues, function in zip(found, functions, strict=True):
        assert congruent(residues, function.substitute(at), prime)
        assert residues.denominator.leading_coefficient() == 1
        assert all(0 < c < prime for c in [*residues.numerator.coeffs(), *residues.denominator.coeffs()])


@pytest.mark.parametrize("prime", PRIMES)
def test_a_point_modulo_a_prime(prime):
    field, functions = sample_functions()
    at = {"eps": Fraction(1), "s": Fraction(6 * 10**30), "t": Fraction(-5, 7)}
    expected = [residue(function.substitute(at).as_fraction(), prime) for function in functions]
    assert reconstruct(tape_of(functions, field), field, Sampling(at, prime)) == expected


@pytest.mark.parametrize("fixed", ["z", "yz"])
def test_denominators_with_large_coefficients(fixed):
    field, x, y, z = variables("x y z")
    functions = [1 / ((x + y * z) * (x - y * z**2)), x / (x + y * z) ** 2]
    at, prime = dict.fromkeys(fixed, Fraction(98765432101, 13)), 2**61 - 1
    expected = [function.substitute(at) for function in functions]
    assert reconstruct(tape_of(functions, field), field, Sampling(at)) == expected
    found = reconstruct(tape_of(functions, field), field, Sampling(at, prime))
    assert all(congruent(*pair, prime) for pair in zip(found, expected, strict=True))


def test_a_point_modulo_a_prime_takes_one_sample():
    field, x = variables("x")
    box = Counting([1 / x], field)
    assert reconstruct(box, field, Sampling({"x": Fraction(2)}, 101)) == [51]
    assert box.samples == 1


@pytest.mark.parametrize("prime", [101, 2**61 - 1])
def test_a_series_modulo_a_prime(prime):
    field, eps, s = variables("eps s")
    [series] = reconstruct(tape_of([1 / (2 * s - eps)], field), field, Sampling(modulus=prime, expand=1))
    assert congruent(series, 1 / (2 * s) + eps / (4 * s**2), prime)
    assert series.summands() == [pow(2, -1, prime) / s, pow(4, -1, prime) * eps / s**2]


@pytest.mark.parametrize("modulus", [None, 101, 2**61 - 1])
@pytest.mark.parametrize("at", [{"x": 1, "y": 1}, {"x": 1, "y": 1, "z": 3}])
def test_a_pivot_that_vanishes_is_no_singularity(at, modulus):
    field, x, y, z = variables("x y z")
    box = Counting([(x + y + z**2) / (x + z), x - y], field, hole=x - y)
    found, zero = reconstruct(box, field, Sampling({k: Fraction(v) for k, v in at.items()}, modulus))
    expected = ((2 + z**2) / (1 + z)).substitute(at)
    assert congruent(found, expected, modulus) if modulus else found == expected
    assert not zero


@pytest.mark.parametrize("modulus", [None, 101, 2**61 - 1])
@pytest.mark.parametrize("at", [{"x": 0, "y": 0}, {"x": 0, "y": 0, "z": 1}])
def test_poles_and_limits_that_depend_on_the_path_are_singular(at, modulus):
    field, x, y, z = variables("x y z")
    sampling = Sampling({k: Fraction(v) for k, v in at.items()}, modulus)
    for function in (z / (x + y), x / y, x**2 / y):
        with pytest.raises(JobError, match="singular"):
            reconstruct(tape_of([z, function], field), field, sampling)


@pytest.mark.parametrize("prime", [2, 101, 2**61 - 1, 2**64 - 59])
def test_a_modulus_that_divides_a_denominator(prime):
    field, x = variables("x")
    with pytest.raises(JobError, match=f"singular modulo {prime}"):
        reconstruct(tape_of([x / prime], field), field, Sampling(modulus=prime))
    with pytest.raises(JobError, match=f"singular modulo {prime}"):
        reconstruct(tape_of([1 / (x + 1)], field), field, Sampling({"x": Fraction(prime - 1)}, prime))


def box_terms(*options):
    """The coefficient of e3 is -(1 + 2*eps)/(eps*s^2*t) (arXiv:2204.12983)."""
    run = run_fib("reduce", family_path("box"), "(-s)^eps*I(2,1,1,1)", "--format", "json", *options)
    return rational(run.json["reductions"][0]["terms"]["e3"], family("box").field)


def test_the_options_of_the_command():
    field = family("box").field
    assert box_terms("--at", "t=-3/7") == rational("7*(1 + 2*eps)/(3*eps*s^2)", field)
    assert box_terms("--at", "s=-2,t=5,eps=1/3") == Fraction(-1, 4)
    assert box_terms("--at", "s=-2,t=5,eps=1/3", "--modulus", "101") == 25
    assert box_terms("--at", "s=-2,t=5,eps=1/3", "--modulus", 2**64 - 59) == (2**64 - 60) // 4
    assert box_terms("--expand", "-1") == rational("-1/(eps*s^2*t)", field)


def test_a_series_is_printed_order_by_order():
    run = run_fib("reduce", family_path("box"), "(-s)^eps*I(2,1,1,1)", "--at", "s=-1,t=-1", "--expand", "0")
    assert "(1/eps + 2)*e3" in run.out


def test_the_command_at_a_singular_point():
    run = run_fib("reduce", family_path("box"), "2,1,1,1", "--at", "s=2,t=0,eps=1/3")
    assert (run.status, run.out) == (3, "")
    assert "singular: a coefficient has a pole at t = 0\n" in run.err
