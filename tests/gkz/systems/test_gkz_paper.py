"""The examples of arXiv:2204.12983. Expected values are the paper's, or mpmath's."""

from fractions import Fraction

import mpmath
import pytest
from gkz_support import APPELL, CRITICAL, CURVE, GAUSS, entrywise, field_of, gkz
from support import family, family_path, matrix_of, rational, run_fib

BOX = field_of("eps delta z6 d6")
PENTAGON = field_of("eps delta " + " ".join(f"z{j} d{j}" for j in range(7, 12)))
APPELL_BETA = "c-a-b1-b2-1,-a,-b1,-b2"
BOX_WITH_DELTA = [
    [
        "-eps*(delta^2*(12*z6 + 11) + 7*delta*(z6 + 1) + z6 + 1)/((3*delta + 1)*z6*(z6 + 1))",
        "-delta^2*eps/((3*delta + 1)*(z6 + 1))",
        "delta^2*eps*(delta*(z6 + 2) + 1)/(2*(3*delta + 1)*z6*(z6 + 1)*(delta*eps + 1))",
    ],
    [
        "delta^2*eps/((3*delta + 1)*z6*(z6 + 1))",
        "-delta^2*eps/((3*delta + 1)*(z6 + 1))",
        "-delta^2*eps*(delta + 2*delta*z6 + z6)/(2*(3*delta + 1)*z6*(z6 + 1)*(delta*eps + 1))",
    ],
    [
        "-2*(2*delta + 1)*eps*(delta*eps + 1)/((3*delta + 1)*z6*(z6 + 1))",
        "2*(2*delta + 1)*eps*(delta*eps + 1)/((3*delta + 1)*(z6 + 1))",
        "-eps*(delta^2*(5*z6 + 7) + delta*(2*z6 + 5) + 1)/((3*delta + 1)*z6*(z6 + 1))",
    ],
]


def numbers(rows):
    return mpmath.matrix(
        [[mpmath.mpf(x.numerator) / x.denominator for x in map(Fraction, row)] for row in rows]
    )


def test_gauss_equation():
    result, field = gkz("--matrix", GAUSS), field_of("beta0 beta1 beta2 z4")
    assert result["standard_monomials"] == [[0, 0, 0, 1], [0, 0, 0, 0]]
    assert result["fixed"] == ["z1", "z2", "z3"]
    # The paper prints this equation with beta of the opposite sign to that in its Euler operators.
    first = "-(1 - beta0 + beta1 + beta2 - (1 + beta1 + beta2)*z4)/(z4*(1 - z4))"
    printed = matrix_of([[first, "beta1*beta2/(z4*(1 - z4))"], ["1", "0"]], field)
    flipped = {name: -field.variable(name) for name in field.names[:3]}
    expected = entrywise(lambda entry: entry.substitute(flipped), printed)
    assert matrix_of(result["pfaffians"]["z4"], field) == expected


def test_gauss_against_mpmath():
    result = gkz("--matrix", GAUSS, "--beta", "c-a-b-1,-a,-b", "--at", "a=1/3,b=2/5,c=9/7,z4=1/4")
    a, b, c, z = numbers([["1/3", "2/5", "9/7", "1/4"]])
    second, first, value = (mpmath.diff(lambda x: mpmath.hyp2f1(a, b, c, x), z, k) for k in (2, 1, 0))
    difference = numbers(result["pfaffians"]["z4"]) * mpmath.matrix([first, value]) - mpmath.matrix(
        [second, first]
    )
    assert mpmath.norm(difference) < 1e-12


def test_appell_pfaffian():
    field = field_of("a b1 b2 c z5 z6")
    result = gkz("--matrix", APPELL, "--beta", APPELL_BETA)
    assert result["basis"] == ["d5", "d6", "1"]
    below = "((1 - z5)*z5*(z5 - z6))"
    expected = [
        [
            f"((-(a + b1 - b2 + 1)*z5 + c - b2)*z6 + (a + b1 + 1)*z5^2 - c*z5)/{below}",
            f"(-b1*z6^2 + b1*z6)/{below}",
            "b1*a/((1 - z5)*z5)",
        ],
        ["b2/(z5 - z6)", "-b1/(z5 - z6)", "0"],
        ["1", "0", "0"],
    ]
    assert matrix_of(result["pfaffians"]["z5"], field) == matrix_of(expected, field)


def test_appell_against_mpmath():
    result = gkz(
        "--matrix", APPELL, "--beta", APPELL_BETA, "--at", "a=1/3,b1=2/5,b2=3/11,c=9/7,z5=1/8,z6=-1/9"
    )
    a, b1, b2, c, x, y = numbers([["1/3", "2/5", "3/11", "9/7", "1/8", "-1/9"]])

    def vector(dx, dy):
        """Derivatives of (d5, d6, 1) F1, by DLMF 16.13.1 term by term."""
        rf = mpmath.rf
        return mpmath.matrix(
            [
                rf(a, m + n) * rf(b1, m) * rf(b2, n) / rf(c, m + n)
                * mpmath.appellf1(a + m + n, b1 + m, b2 + n, c + m + n, x, y)
                for m, n in ((dx + 1, dy), (dx, dy + 1), (dx, dy))
            ]
        )  # fmt: skip

    for name, direction in (("z5", (1, 0)), ("z6", (0, 1))):
        assert mpmath.norm(numbers(result["pfaffians"][name]) * vector(0, 0) - vector(*direction)) < 1e-12


def test_curve_in_the_lexicographic_order():
    result = gkz("--matrix", CURVE, "--order", "lex", "--no-pfaffians")
    assert sorted(result["initial_ideal"]) == [[0, 1, 0, 2], [1, 0, 0, 1], [1, 0, 2, 0], [2, 0, 1, 0]]
    assert result["standard_monomials"] == [[0, 0, 1, 0], [0, 0, 0, 2], [0, 0, 0, 1], [0, 0, 0, 0]]
    assert "pfaffians" not in result


def test_box_in_standard_monomials():
    first_row = [
        "-(eps*((z6 + 1)*6*delta + z6 + 2) + 3*(z6 + 1))/(z6*(z6 + 1))",
        "-((3*delta*eps + eps + 1)^2 + z6*((9*delta + 2)*eps^2*delta + 6*delta*eps + eps + 1))"
        "/(z6^2*(z6 + 1))",
        "-(4*delta + 1)*eps^3*delta^2/(z6^2*(z6 + 1))",
    ]
    expected = matrix_of([first_row, ["1", "0", "0"], ["0", "1", "0"]], BOX)
    assert matrix_of(gkz(family_path("box"))["pfaffians"]["z6"], BOX) == expected


def test_box_in_its_canonical_basis():
    basis = ["--basis", "z6*I(0,1,0,2); I(1,0,2,0); eps*z6*I(1,1,1,1)"]
    with_delta = matrix_of(gkz(family_path("box"), *basis)["pfaffians"]["z6"], BOX)
    without = matrix_of(gkz(family_path("box"), *basis, "--at", "delta=0")["pfaffians"]["z6"], BOX)
    last_row = ["-2*eps/(z6*(z6 + 1))", "2*eps/(z6 + 1)", "-eps/(z6*(z6 + 1))"]
    assert without == matrix_of([["-eps/z6", "0", "0"], ["0", "0", "0"], last_row], BOX)
    assert with_delta == matrix_of(BOX_WITH_DELTA, BOX)


def test_operators_of_the_box():
    # The paper prints these with delta of the opposite sign to that in its Pfaffians.
    printed = {
        "I(0,1,0,2)": "(delta*eps - 1)*d6 - z6*d6^2",
        "I(1,0,2,0)": "(1 - 3*delta)*(4*delta - 1)*eps^2 + z6*(7*delta*eps - 2*eps - 1)*d6 - z6^2*d6^2",
        "I(1,1,1,1)": "(4*delta*eps - eps - 1)*d6 - z6*d6^2",
    }
    result = gkz(family_path("box"), "--no-pfaffians", *(f"--operator={name}" for name in printed))
    for name, text in printed.items():
        expected = rational(f"({text})/(eps*(eps - 1))", BOX).substitute({"delta": -BOX.variable("delta")})
        assert rational(result["operators"][name], BOX) == expected


def test_pentagon_standard_monomials():
    printed = "9.11.11 9.9 10.10 8.11 9.11 10.11 11.11 7 8 9 10 11 0"
    expected = [[word.split(".").count(str(j)) for j in range(1, 12)] for word in printed.split()]
    result = gkz(family_path("pentagon"), "--no-pfaffians")
    assert (result["rank"], result["standard_monomials"]) == (13, expected)


def test_operators_of_the_pentagon():
    expected = {
        "I[2](0,0,1,0,1)": "d11/eps",
        "I[2](1,0,1,0,0)": "-(eps*(5*delta + 1) + z7*d7 + z8*d8 + z9*d9 + z10*d10 + z11*d11)/eps",
        "I(0,1,1,1,1)": "d9*d11/(eps*(eps - 1))",
    }
    found = gkz(family_path("pentagon"), "--no-pfaffians", *(f"--operator={name}" for name in expected))
    for name, text in expected.items():
        assert rational(found["operators"][name], PENTAGON) == rational(text, PENTAGON)


def test_pentagon_in_its_thirteen_masters():
    """At delta = 0 the six bubbles in two dimensions are the powers -1 - eps of z11, ..., z7 and z6 = 1."""
    basis = "; ".join(str(integral) for master in family("pentagon").masters for integral in master.terms)
    point = "delta=0,z7=2,z8=3,z9=7,z10=17,z11=29"
    result = gkz(family_path("pentagon"), "--basis", basis, "--at", point)
    for place, (name, value) in enumerate([("z11", 29), ("z10", 17), ("z9", 7), ("z8", 3), ("z7", 2)]):
        expected = [[f"-(1 + eps)/{value}" if i == j == place else "0" for j in range(13)] for i in range(6)]
        assert matrix_of(result["pfaffians"][name][:6], PENTAGON) == matrix_of(expected, PENTAGON)


def test_hexagon_rank():
    result = gkz(family_path("hexagon"), "--no-pfaffians", "--fix", "1,7,8,9,10,12,13")
    assert result["rank"] == 33
    assert not any(powers[j - 1] for powers in result["standard_monomials"] for j in (1, 7, 8, 9, 10, 12, 13))


@pytest.mark.parametrize(("column", "singular"), [(1, False), (2, False), (3, True), (4, True)])
def test_critical_case(column, singular):
    """With equal regulators d3 and d4 have no inverse, for beta lies on the facet of columns 1 and 2."""
    options = ["--beta", "eps,-eps*delta,-eps*delta", "--contiguity", column, "--format", "json"]
    run = run_fib("gkz", "--matrix", CRITICAL, *options)
    assert run.json["resonant"] and "columns {1, 2}" in run.err
    [[a, b], [c, d]] = matrix_of(run.json["contiguity"][f"z{column}"]["down"], field_of("eps delta z4"))
    assert (a * d == b * c) == singular


def test_creation_operator_of_the_critical_matrix():
    """The paper's U3 d3 = -(b2 - b3)(2 b1 - b2 - b3), so f(beta + a3) has these poles at beta + a3."""
    result = gkz("--matrix", CRITICAL, "--beta", "b1,b2,b3", "--operator=-1,-1,0", "--no-pfaffians")
    field = field_of("b1 b2 b3 z4 d4")
    denominator = field.quotient(rational(result["operators"]["-1,-1,0"], field).denominator)
    assert (denominator / rational("(b2 + 1 - b3)*(2*b1 - b2 - b3 + 1)", field)).as_fraction()
    run = run_fib("gkz", "--matrix", CRITICAL, "--beta", "b1,b3-1,b3", "--contiguity", "3")
    assert run.status == 3 and "resonant" in run.err
