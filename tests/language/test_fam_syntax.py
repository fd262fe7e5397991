"""What a .fam file means. The expected values follow from the definitions in docs/reference/language.md."""

from fractions import Fraction

import pytest
from language_samples import edited, meaning
from support import FAMILIES, family, rational, same

from fiblang.family.integrals import Integral
from fiblang.family.model import Role
from fiblang.language.loader import load, parse_family
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_target

BUBBLE = "family f\nloops l\nexternals p\ninvariants s, m\nkinematics { p^2 = s }\n"


def values(texts, fam):
    return tuple(rational(text, fam.field) for text in texts.split())


def test_the_box():
    box = family("box")
    assert (box.name, box.loops, box.externals) == ("box", ("l",), ("p1", "p2", "p3"))
    assert box.gram == (
        values("0 s/2 -(s+t)/2", box),
        values("s/2 0 t/2", box),
        values("-(s+t)/2 t/2 0", box),
    )
    assert box.lines[2].products == {(0, 0): -1, (0, 1): 2, (0, 2): 2}
    assert same(box.lines[2].constant, "-s", box.field)
    assert [master.name for master in box.masters] == ["e1", "e2", "e3"]
    assert same(box.masters[0].terms[Integral((0, 1, 0, 2))], "-t*(-s)^eps", box.field)


@pytest.mark.parametrize("path", FAMILIES, ids=lambda path: path.stem)
def test_every_example_is_homogeneous_and_its_masters_read_back(path):
    fam = load(path)
    assert fam.weights or path.stem == "heavy_quark"
    for master in fam.masters:
        assert parse_target(spell(master), fam).terms == master.terms


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(p2 + p3)^2", "2*p2*p3"),
        ("(p2 + p3)^2", "2*p2.p3"),
        ("(p2 + p3)^2", "(p2 + p3).(p2 + p3)"),
        ("(p2 + p3)^2", "(p1 + p4)**2"),
        ("(p2 + p3)^2 = t", "t = (p2 + p3)^2"),
        ("(p2 + p3)^2 = t", "p2*p3 = 0.5*t"),
        ("(p2 + p3)^2 = t", "p2*p3 - 3*p1*p3 = 2*t + 1.5*s"),
        ("(p2 + p3)^2 = t", "(p2 + p3)^2 = (t^2 - s*t)/(t - s)"),
        ("(p2 + p3)^2 = t", "(p2 + p3)^2 = t\n(p1 + p3)^2 = -s - t"),
        ("p1 + p2 + p3 + p4 = 0", "p1 + p2 = -p3 - p4"),
        ("p1^2 = p2^2 =", "p1^2 = 0; p2^2 = 0, 0 ="),
        ("-l^2", "-(l^2)"),
        ("-l^2", "-l*l # a comment with a ( and a }"),
        ("-l^2", "-l.l (* as in Mathematica *)"),
        ("-l^2", "l^2 -\n\n 2*l^2"),
        ("-(l - p1)^2", "-(l\n - p1\n)^2"),
        ("-(l - p1 - p2 - p3)^2", "-(l + p4)^2"),
        ("p1, p2, p3, p4", "p1, p2,\n p3, p4"),
        ("kinematics {", "kinematics\n{"),
        ("(-s)^eps", "(-s)^ε"),
        ("(-s)^eps", "(-s)^(2 - d/2)"),
        ("(-s)^eps", "(-s)^(2*eps)/(-s)^eps"),
        ("(-t)", "sqrt(-t)*sqrt(-t)"),
        ("I(0,1,0,2)", "I[4](0,1,0,2)"),
        ("I(0,1,0,2)", "(3*I(0,1,0,2) - I(1,1,1,1) + I(1,1,1,1))/3"),
    ],
)
def test_spellings_that_mean_the_same(old, new):
    assert meaning(edited(old, new)) == meaning(family("box"))


def test_statements_come_in_any_order():
    fam = parse_family("propagators { m^2 - l^2 }\ninvariants m\nloops l\nfamily tadpole")
    assert (fam.name, fam.size, fam.externals) == ("tadpole", 1, ())


def test_only_a_loop_and_a_line_are_needed():
    fam = parse_family("family f\nloops l\npropagators { 1 - l^2 }")
    assert (fam.invariants, fam.externals, fam.masters, fam.lines[0].constant) == ((), (), (), 1)


def test_lines_are_kept_exactly_as_written():
    fam = parse_family(BUBBLE + "propagators { l^2 - m^2, m^2 - l^2, l*p, -l*p, 2*l*p + 1 }")
    products = [{(0, 0): 1}, {(0, 0): -1}, {(0, 1): 1}, {(0, 1): -1}, {(0, 1): 2}]
    assert [line.products for line in fam.lines] == products
    assert tuple(line.constant for line in fam.lines) == values("-m^2 m^2 0 0 1", fam)


def test_a_bilinear_line():
    fam = parse_family("family f\nloops l1, l2\npropagators { l1*l2 }")
    assert fam.lines[0].products == {(0, 1): 1}


def test_cut_and_numerator():
    fam = parse_family(BUBBLE + "propagators { cut l^2, numerator -l*p, (l + p)^2 }")
    assert [line.role for line in fam.lines] == [Role.CUT, Role.NUMERATOR, Role.PROPAGATOR]
    assert (fam.cuts, fam.top_sector) == (0b001, 0b101)


def test_the_metric():
    assert parse_family(BUBBLE + "metric euclidean\npropagators { l^2 }").euclidean
    assert not family("box").euclidean


def test_products_that_no_line_needs_may_stay_open():
    fam = parse_family(
        "family f\nloops l\nexternals p, q\ninvariants s\nkinematics { (p + q)^2 = s }\n"
        "propagators { l^2, (l + p + q)^2 }"
    )
    assert fam.gram == (values("s", fam),)


def test_decimals_are_exact():
    fam = parse_family("family f\nloops l\npropagators { l^2 + 0.1, l^2 + 1.25e-30, l^2 + .5 }")
    assert [line.constant for line in fam.lines] == [Fraction(1, 10), Fraction(125, 10**32), Fraction(1, 2)]


@pytest.mark.parametrize("name", ["S", "N", "E", "D", "gamma", "lambda", "mH", "μ", "m_t", "x1", "j", "mass"])
def test_any_identifier_is_a_name(name):
    fam = parse_family(f"family f\nloops l\ninvariants {name}\npropagators {{ l^2 + 2*{name} }}")
    assert spell(fam.lines[0].constant) == f"2*{name}"


def test_masters_may_be_bare_shifted_or_built_from_earlier_ones():
    fam = parse_family(BUBBLE + "propagators { l^2, (l + p)^2 }\nmasters { I(1,1), a = I[6](1,2), b = s*a }")
    shifted = Integral((1, 2), 6)
    assert [(master.name, *master.terms) for master in fam.masters] == [
        (None, Integral((1, 1))),
        ("a", shifted),
        ("b", shifted),
    ]
    assert same(fam.masters[2].terms[shifted], "s", fam.field)


@pytest.mark.parametrize(
    ("square", "line", "weights"),
    [
        ("s", "m^2 - l^2", (0, 2, 1)),
        ("s", "m - l^2", (0, 2, 2)),
        ("s*m^2", "m^2 - l^2", (0, 0, 1)),
        ("1", "m^2 - l^2", None),
        ("s", "2*l*p + 1", None),
        ("s + m", "m^2 - l^2", None),
    ],
)
def test_mass_dimensions_are_inferred(square, line, weights):
    fam = parse_family(BUBBLE.replace("= s", f"= {square}") + f"propagators {{ {line}, (l + p)^2 }}")
    assert fam.weights == weights
