"""The reader of amplitudes. Expected values are built in sympy, which shares no code with it."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family

from fiblang.algebra.exact.carried import Carried
from fiblang.api.symbolic import to_sympy
from fiblang.errors import InputError
from fiblang.language.amplitudes.reading import parse_amplitude

s, t, eps, Nc, a, b, x = sympy.symbols("s t eps Nc a b x")
Box, T, Log = sympy.Function("I"), sympy.Function("T"), sympy.Function("Log")
d, A, B = 4 - 2 * eps, Box(1, 1, 1, 1), Box(2, 0, 1, -1)


def read(text, rename=""):
    sums = parse_amplitude(text, family("box"), rename, "amp").sums
    return {
        name: sum(
            to_sympy(Carried(((structure, value),))) * to_sympy(integral)
            for structure, part in parts.items()
            for integral, value in part.items()
        )
        for name, parts in sums.items()
    }


def assert_reads(text, *expected, rename=""):
    found = list(read(text, rename).values())
    assert len(found) == len(expected)
    assert [sympy.cancel(sympy.together(u - v)) for u, v in zip(found, expected, strict=True)] == [0] * len(
        found
    )


@pytest.mark.parametrize(
    "text",
    [
        "I*(Nc^2 - 1)/(2*Nc)*T(a,b)*I(1,1,1,1) - 1234*(d - 4)/(s + t)*I(2,0,1,-1)  # a comment",
        "(* a (* nested *) one *) amp = I (Nc^2 - 1)/2/Nc T[a, b]\nj[box, 1, 1,\n1, 1]\n"
        '- 12\\\n  34 (D - 4) GLI["box", {2, 0, 1, -1}] (s + t)^-1;',
        "Complex[0, 1/2] (Nc - Nc^(-1)) T[a, b] G[7, {1,1,1,1}] + 2.468*^3 \\[Epsilon] G[2,0,1,-1]/(s + t)",
        "#-\nSymbols s,t,Nc;\nCF rat,T,box;\n* a comment\nLocal [a+b] =\n* + box(9,9,9,9)\n"
        " + i_*rat(Nc^2 - 1,2)*den(Nc)*T(a,b)*box(1,1,1,1) + rat(2468*ep,s + t)*box(2,0,1,-1);\n"
        "Print +s;\n.end\n",
        "FORM 4.3 (Nov 11 2022) 64-bits   Run: today\n\n"
        "Time =       0.00 sec    Generated terms =          3\n"
        "               F         Terms in output =          3\n"
        "                         Bytes used      =  9\n"
        "   F =\n      1/2*T(a,b)*box(1,1,1,1)*i_*Nc - 1/2*T\n      (a,b)*box(1,1,1,1)*i_*Nc^-1 + 24\\\n"
        "      68*den(s + t)*box(2,0,1,-1)*Epsilon;\n\n  0.00 sec out of 0.00 sec\n",
        'INT("box",4,15,4,0,[1,1,1,1])\n*(Nc**2/2 - 1/2)/Nc*I*T(a,b) + box[2,0,1,-1]*2468*eps/(t + s)',
        "name = sum\n  box 4 15 4 0  1 1 1 1\n   I*(Nc^2-1)/(2*Nc)*T(a,b)\n  box 2 5 3 1  2 0 1 -1\n"
        "   -1234*(-4+d)/(s+t)\n;\n",
    ],
)
def test_one_sum_in_each_syntax(text):
    assert_reads(text, sympy.I * (Nc**2 - 1) / (2 * Nc) * T(a, b) * A - 1234 * (d - 4) / (s + t) * B)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("{s box[1,1,1,1], 0,\n box[2,0,1,-1]}", ["amp1", "amp2", "amp3"]),
        ("one = s*I(1,1,1,1)\ntwo = one - one\nthree = I(2,0,1,-1)", ["one", "two", "three"]),
        ("f[1] = s box[1,1,1,1]; f[2] = 0; box[2,0,1,-1];", ["f[1]", "f[2]", "amp3"]),
    ],
)
def test_lists(text, names):
    assert list(read(text)) == names
    assert_reads(text, s * A, 0, B)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("s(t + 1)^2 Nc (a + b)", s * (t + 1) ** 2 * Nc * (a + b)),
        ("-2^-1^2 s/t a", -s * a / (2 * t)),
        (
            "(1/2*s^2 - 3/4 t + 2/3^2 - 5*a/7 + s*-t)",
            s**2 / 2 - 3 * t / 4 + sympy.S(2) / 9 - 5 * a / 7 - s * t,
        ),
        ("(2*s + 1.5e-1)/(I + 1)/I^3", (2 * s + sympy.S(3) / 20) / (sympy.I + 1) * sympy.I),
        ("Log[(s^2 - t^2)/(s - t)]/(1/s + a/t)", Log(s + t) / (1 / s + a / t)),
        ("SPD[p1 + p2] Pair[Momentum[p2, D], Momentum[p3, D]] p2.p4 (p1 + p2)^2", -(s**2) * t * (s + t) / 4),
        ("SUNT[a, d]", sympy.Function("SUNT")(a, sympy.Symbol("d"))),
        ("(" * 3000 + "s" + " + 1)" * 3000, s + 3000),
    ],
    ids=range(8),
)
def test_coefficients(text, value):
    assert_reads(f"{text} j[box,1,1,1,1]", value * A)


def test_a_line_may_end_between_any_two_words():
    text = "Nc ( s + t ) a b j [ box , 1 , 1 , 1 , 1 ] - 2 a x Log [ s ] / t ^ 2 box [ 2 , 0 , 1 , - 1 ]"
    expected = Nc * (s + t) * a * b * A - 2 * a * x * Log(s) / t**2 * B
    words = text.split()
    for k in range(len(words)):
        assert_reads(" ".join(words[:k]) + "\n" + " ".join(words[k:]), expected)
    assert_reads("\n".join(words), expected)


def test_a_large_power_of_a_foreign_sum_keeps_its_bracket():
    assert read("(a + b + x + Nc)^500*I(1,1,1,1)") == {"amp": (a + b + x + Nc) ** 500 * A}


def test_renamings_are_made_at_once():
    text = "(s + 2*t + x*m^5)*myDen(S + 1)*topo(1,1,1,1)"
    expected = (t + 2 * s + s * t**2 * sympy.Symbol("m")) / (1 - s) * A
    assert_reads(text, expected, rename="s=t, t=s, x=s, S=-s, m^2=t, myDen=den, topo=box")


_LEAVES = st.sampled_from([("s", s), ("Nc", Nc), ("d", d), ("3", 3), ("a^2", a**2), ("I", sympy.I), ("0", 0)])


def _combined(parts):
    (left, u), operator, (right, v) = parts
    if operator == "/":
        return f"({left})/(2 + t + t*({right}))", u / (2 + t + t * v)
    if operator == "*":
        return f"({left})*({right})", u * v
    return (
        (f"{left} + {right}", u + v)
        if operator == "+"
        else (f"{left} - 2/7*({right})", u - v * sympy.S(2) / 7)
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.recursive(
        _LEAVES, lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map(_combined), max_leaves=8
    )
)
def test_arithmetic(pair):
    point = {s: 3, t: 5, eps: 7, Nc: 11, a: 13, A: 1}
    difference = sympy.S(read(f"({pair[0]})*I(1,1,1,1)")["amp"] - pair[1] * A).subs(point)
    assert abs(difference.evalf(40)) < 1e-25


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("I(1,1,1,1)*I(1,0,1,0)", 12, "multiplies two integrals"),
        ("I(1,1,1,1)^2", 1, "cannot stand in a power"),
        ("s/(I(1,1,1,1) + I(1,0,1,0))", 3, "cannot stand in a divisor"),
        ("Log[box[1,1,1,1]]", 1, "inside the function Log"),
        ("s*I(1,1,1)", 3, "3 indices"),
        ("s*box(1,n,1,1)", 3, "whole indices"),
        ("s*top(1,1,1,1)", 3, "integral of top"),
        ("s*j[top,1,1,1,1]", 3, "integral of top"),
        ("Nc*s", 1, "holds no integral"),
        ("s*(I(1,1,1,1) + 1)", 17, "holds no integral"),
        ("I(1,1,1,1)/(Nc - Nc)", 12, "divides by zero"),
        ("(1/0 + s)*I(1,1,1,1)", 4, "divides by zero"),
        ("I(1,1,1,1)/l.p1", 12, "loop momentum cannot stand in a divisor"),
        ("l.e5*I(1,1,1,1)", 1, "not a momentum"),
        ("l*a*l*b*I(1,1,1,1)", 1, "not clear which momenta"),
        ("l*I(1,1,1,1)", 1, "stands alone"),
        ("FAD[l]*I(1,1,1,1)", 1, "inside the function FAD"),
        ("SP[l,l]*I(1,1,1,1)", 1, "four-dimensional"),
        ("g_(1,a)*g_(1,b)*I(1,1,1,1)", 9, "do not commute"),
        ("s*(I(1,1,1,1)", 3, "never closed"),
        ("s*I(1,1,1,1) +", 15, "the text ends"),
        ("3!*I(1,1,1,1)", 2, "an operator"),
        ("(s + t)^9999^2*I(1,1,1,1)", 1, "past the limit"),
    ],
)
def test_a_fault_is_named_with_its_place(text, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(f"1\\\n0*I(1,0,1,0) +\n{text}")
    assert str(caught.value.location) == f"amp:3:{column}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "holds no sum"),
        ("My amplitude\nbox[1,1,1,1]", "operator is missing"),
        ("f(x) box[1,1,1,1]", "function or a product"),
        ("Local F = box(1,1,1,1);\nid s = 1;", "operator is missing"),
        ("#do i=1,2\nLocal F = box(1,1,1,1);", "preprocessor"),
        ("Functions T;\nLocal F = T(b)*T(a)*box(1,1,1,1);", "do not commute"),
        ("F = I(1,1,1,1); F = I(1,0,1,0);", "already names"),
        ("name = F\n box 4 15 4 0 1 1 1 1\n s\n", "does not end"),
        ("name = F\n box 4 15 4 0 1 1 1 2\n s\n;", "t, id, r, s"),
        ("name = F\n box 4 15 4 0 1 1 1 1\n;", "no coefficient"),
    ],
)
def test_what_is_not_understood_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
