"""Reductions with the regulators kept, against arXiv:2204.12983, a closed formula and the other routes."""

import re
from fractions import Fraction

import mpmath
import pytest
from support import family, family_path, rational, run_fib, same


def reduce(name, target, *options):
    return run_fib("reduce", family_path(name), target, "--keep-delta", *options, "--format", "json")


def terms(run):
    return run.json["reductions"][0]["terms"]


def test_the_bubble_of_the_paper():
    field, found = family("bubble").field.extended("delta"), terms(reduce("bubble", "1,2"))
    first = (
        "-((4*eps*delta^2 + (6*eps - 2)*delta + 2*eps - 1)*s"
        " + (5*eps*delta^2 + (6*eps - 1)*delta + 2*eps - 1)*m2)"
        "/((delta + 1)*(eps*delta + 1)*(s - m2)^2)"
    )
    assert set(found) == {"I(1,1)", "I(2,0)"}
    assert same(found["I(1,1)"], first, field)
    assert same(found["I(2,0)"], "-m2*(3*delta + 2)/((delta + 1)*(s - m2)^2)", field)


def test_delta_zero_gives_the_ordinary_reduction():
    found = terms(reduce("box", "3,1,2,-1", "--at", "delta=0"))
    plain = terms(run_fib("reduce", family_path("box"), "3,1,2,-1", "--route", "ibp", "--format", "json"))
    assert set(found) == set(plain)
    assert all(same(found[master], plain[master], family("box").field) for master in plain)


def test_distinct_regulators_against_feynman_parameters():
    eps, deltas, s, m2 = Fraction(1, 7), (Fraction(3), Fraction(5, 2)), -2, 1
    point = f"eps={eps},delta1={deltas[0]},delta2={deltas[1]},s={s},m2={m2}"

    def integral(text):
        """The bubble as one integral over the massive line's parameter, by Euler's formula for 2F1."""
        indices = re.findall(r"-?\d+", text)
        a, b = (
            mpmath.mpmathify(int(index) + eps * delta) for index, delta in zip(indices, deltas, strict=True)
        )
        h = 2 - mpmath.mpmathify(eps)
        prefactor = mpmath.gamma(a + b - h) * mpmath.gamma(h - b) / (mpmath.gamma(a) * mpmath.gamma(h))
        return prefactor * mpmath.hyp2f1(b, a + b - h, h, s / m2)

    run = reduce("bubble", "4,-2", "--at", point)
    assert run.json["regulators"] == ["delta1", "delta2"]
    total = sum(mpmath.mpmathify(value) * integral(master) for master, value in terms(run).items())
    assert mpmath.almosteq(total, integral("4,-2"), 1e-10)


def test_singular_equal_regulators_give_way_to_distinct_ones():
    run = reduce("massive_box", "2,1,1,1", "--at", "s=3,t=5,m2=7,eps=1/3,delta1=1/2,delta2=1/5,delta3=2/7")
    assert run.json["regulators"] == ["delta1", "delta2", "delta3", "delta4"]
    field = family("massive_box").field.extended("delta4")
    assert any(rational(value, field).variables() for value in terms(run).values())
    refused = reduce("massive_box", "2,1,1,1", "--at", "delta=1/2")
    assert refused.status == 2 and "equal regulators are singular" in refused.err


@pytest.mark.parametrize(
    ("route", "second"), [("recurrence", "intersection"), ("intersection", "recurrence")]
)
def test_check_takes_the_other_route(route, second):
    result = reduce("box", "2,1,1,1", "--route", route, "--check").json
    assert (result["route"], result["checked_by"]) == (route, second)


def test_the_ibp_route_has_no_regulator():
    assert reduce("box", "2,1,1,1", "--route", "ibp").status == 3
