"""FeynCalc's topologies. The expected lines follow its manual's pages on FAD, SFAD and GFAD."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fiblang.jobs.import_family import import_family
from fiblang.language.loader import parse_family
from tests.support.support import one_loop, run_fib, same, saved, shared

RULES = "{Hold[SPD][p] -> s}"


def topology(line, rules=RULES, first="SFAD[l]", name="top", externals="p"):
    return f"FCTopology[{name}, {{{first},\n{line}}}, {{l}}, {{{externals}}}, {rules}, {{}}]"


def imported(folder, text, *options):
    run = run_fib("import", saved(folder, "topologies.m", text), *options)
    assert run.status == 0, run.err
    return parse_family(run.out)


def assert_lines(family, lines, externals="p", kinematics="p^2 = s"):
    expected = one_loop(lines, externals, "m, M, s, t, pp, pq, SMP_m_t", kinematics)
    for ours, theirs in zip(family.lines, expected.lines, strict=True):
        assert ours.products.keys() == theirs.products.keys()
        pairs = [
            (ours.constant, theirs.constant),
            *((ours.products[k], v) for k, v in theirs.products.items()),
        ]
        assert all(same(a, b, expected.field) for a, b in pairs)


def internal(parts):
    return f"FeynAmpDenominator[StandardPropagatorDenominator[{parts}]]"


@pytest.mark.parametrize(
    ("entry", "line"),
    [
        ("FAD[l + p]", "(l+p)^2"),
        ("FAD[{l + p}]", "(l+p)^2"),
        ("FAD[{l + p, m}]", "(l+p)^2 - m^2"),
        ("FAD[{-l - p, 2 m, 1}, Dimension -> D]", "(l+p)^2 - 4*m^2"),
        ("SFAD[{l + p, M}]", "(l+p)^2 - M"),
        ("SFAD[{l + p, {M}, 1}]", "(l+p)^2 - M"),
        ("SFAD[{{l, -2 l . p}, {-M, 1}, 1}]", "l^2 - 2*l*p + M"),
        ("SFAD[{{0, l.(p + 2 p)}, m + M}]", "3*l*p - m - M"),
        ("SFAD[{{0, SPD[l, p]}}]", "l*p"),
        ("SFAD[{{I (l + p), 0}, {-m^2, -1}}]", "m^2 - (l+p)^2"),
        ("SFAD[{I l - I p, -m^2}, EtaSign -> -1]", "m^2 - (l-p)^2"),
        ("-SFAD[{l + p, M}]", "M - (l+p)^2"),
        ("SFAD[{l + p, M}]/2", "2*(l+p)^2 - 2*M"),
        ("GFAD[SPD[l, p] + M]", "l*p + M"),
        ("GFAD[{{M - SPD[l + p], -1}, 1}]", "M - (l+p)^2"),
        ("FCI[SFAD[{l + p/2, M}]]", "(l+p/2)^2 - M"),
        ("FeynAmpDenominator[PropagatorDenominator[Momentum[l, D] + Momentum[p, D], m]]", "(l+p)^2 - m^2"),
        (internal("Momentum[l + p, D], 0, M, {1, 1}"), "(l+p)^2 + M"),
        (internal("I*Momentum[l + p, D], 0, M, {1, -1}"), "M - (l+p)^2"),
        (internal("0, -Pair[Momentum[l, D], Momentum[p, D]], 0, {1, 1}"), "-l*p"),
        (
            "FeynAmpDenominator[GenericPropagatorDenominator["
            "M + Pair[Momentum[l, D], Momentum[p, D]], {1, 1}]]",
            "M + l*p",
        ),
    ],
)
def test_forms_of_a_propagator(tmp_path, entry, line):
    assert_lines(imported(tmp_path, topology(entry)), f"l^2, {line}")


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(-3, 3), st.integers(-3, 3), st.integers(-3, 3))
def test_short_and_internal_form_differ_in_the_sign_of_the_mass(tmp_path_factory, a, b, c):
    product = "Pair[Momentum[l, D], Momentum[p, D]]"
    for entry in (
        f"SFAD[{{{{l + ({a}) p, ({b}) l.p}}, ({c}) M}}]",
        internal(f"Momentum[l + ({a}) p, D], ({b}) {product}, ({-c}) M, {{1, 1}}"),
    ):
        family = imported(tmp_path_factory.mktemp("forms"), topology(entry, first="FAD[{l, m}]"))
        assert_lines(family, f"l^2 - m^2, (l + ({a})*p)^2 + ({b})*l*p - ({c})*M")


@pytest.mark.parametrize(
    ("before", "rules", "after", "value"),
    [
        ("", "{SPD[p, p] -> s}", "", "s"),
        ("", "{Hold[SPD[p]] :> s, Hold[SP][p, p] -> s}", "", "s"),
        ("", "{Hold[Pair][Momentum[p, D], Momentum[p, D]] -> m^2, m^2 -> M}", "", "M"),
        ("", "{SPD[p] -> m^2, m -> 2}", "", "4"),
        ("<< FeynCalc`\nSPD[p] = SPD[other] = s;", "{}", "", "s"),
        ("ScalarProduct[p, p] = t; FCClearScalarProducts[]; SPD[p] = s;", "{}", "SPD[p] = t;", "s"),
        ("", "{}", "SPD[p, p] = s;", "s"),
        ("kin = {SPD[p] -> mass^2}; mass = m;", "kin", "", "m^2"),
        ("", "{SPD[p] -> s, SPD[p, other] -> t, Hold[SPD][other] -> 0}", "", "s"),
        ("", '{SPD[p] -> SMP["m_t"]^2}', "", "SMP_m_t^2"),
        ("", "{}", "", "pp"),
    ],
)
def test_kinematics(tmp_path, before, rules, after, value):
    text = f"{before}\ntopo = {topology('SFAD[l + p]', rules)};\n{after}"
    assert_lines(imported(tmp_path, text), "l^2, (l+p)^2", kinematics=f"p^2 = {value}")


def test_open_products(tmp_path):
    text = topology("SFAD[l + p], SFAD[l + p + q]", "{SPD[p + q] -> s, SPD[p] -> 0}", externals="p, q")
    lines = "l^2, (l+p)^2, (l+p+q)^2"
    assert_lines(imported(tmp_path, text), lines, "p, q", "p^2 = 0; p*q = pq; (p+q)^2 = s")
    family = imported(tmp_path, text, "--kinematics", "q^2 = t")
    assert_lines(family, lines, "p, q", "p^2 = 0; q^2 = t; (p+q)^2 = s")
    assert "p*q = pq" in run_fib("import", tmp_path / "topologies.m").err


def test_mandelstam(tmp_path):
    text = "SetMandelstam[s, t, u, p, q, -k1, -k2, 0, m, 0, 0];\n"
    text += topology("SFAD[l + p], SFAD[l + p + q]", "{}", externals="p, q")
    assert_lines(
        imported(tmp_path, text), "l^2, (l+p)^2, (l+p+q)^2", "p, q", "p^2 = 0; q^2 = m^2; (p+q)^2 = s"
    )


def test_several_topologies_go_into_one_file(tmp_path):
    line = topology("SFAD[{l + p, mass}]", name="name")
    text = f'make[name_, mass_] := {line}\ntopos = {{make["A", 0], make[B, M]}};'
    family = parse_family(import_family(saved(tmp_path, "t.m.gz", gzip.compress(text.encode()))))
    assert_lines(family.member("A"), "l^2, (l+p)^2")
    assert_lines(family.member("B"), "l^2, (l+p)^2 - M")
    assert_lines(imported(tmp_path, text, "--name", "B"), "l^2, (l+p)^2 - M")


def test_the_opposite_i0_on_all_lines_is_remarked(tmp_path):
    for eta, is_opposite in ((1, True), (-1, False)):
        text = topology(f"SFAD[{{{{0, l.p}}, {{0, {eta}}}}}]", first=f"SFAD[{{I l, {{-M, {eta}}}}}]")
        assert_lines(imported(tmp_path, text), "M - l^2, l*p")
        assert ("conjugate" in run_fib("import", tmp_path / "topologies.m").err) == is_opposite


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (topology("SFAD[{l + p, M, 2}]"), "power 2"),
        (topology("FAD[{l + p, m, 2}]"), "power 2"),
        (topology(internal("Momentum[l + p, D], 0, 0, {-1, 1}")), "power -1"),
        (topology("SFAD[l + p]^2"), "not one propagator"),
        (topology("FAD[l + p, l - p]"), "not one propagator"),
        (topology("SFAD[{{0, l.p}, {0, -1}}]"), "a linear line"),
        (topology("SFAD[{{0, l.p}}]", first="SFAD[{I l, {-M, -1}}]"), "a linear line"),
        (topology("SFAD[{l + p, {M, -1}}]"), "other side"),
        (topology("SFAD[I (l + p)]"), "other side"),
        (topology("CFAD[l + p]"), "Cartesian"),
        (topology("SFAD[l + q]"), "q is not a momentum"),
        (topology("SFAD[l + I p]"), "imaginary"),
        (topology("SFAD[{l + p, M - I m}]"), "imaginary"),
        (topology("SFAD[{{0, l p}}]"), "outside a scalar product"),
        (topology("GFAD[SPD[l, p]^2]"), "not linear"),
        (topology("GFAD[SP[l, p]]"), "4 dimensions"),
        (topology("SFAD[p]"), "no loop momentum"),
        (topology("SFAD[l + p]", "{SPD[l] -> 0}"), "loop momentum"),
        (topology("SFAD[{l + p, m}]", "{m^2 -> M}").replace("\n", " ").replace("FC", "\nFC"), "odd power"),
        ("\nFCTopology[top, {SFAD[l]}]", "not written out"),
        (f"topo = {topology('SFAD[{l + p, M}]')}; topo[[5]] = {{}}", "change of the topology"),
        ("\n" + topology("SFAD[{l + p, M}]") + " /. M -> 0", "change of the topology"),
        ("\nf[x_] := " + topology("SFAD[l + p]"), "not followed"),
        ("\nSetOptions[SFAD, EtaSign -> -1]\n" + topology("SFAD[l + p]"), "change of defaults"),
        ('\nGet["more.m"]\n' + topology("SFAD[l + p]"), "loaded"),
        (f"{{{topology('SFAD[l + p]')}, {topology('SFAD[l - p]')}}}", "second topology"),
    ],
)
def test_refusals_name_their_place(tmp_path, text, cause):
    run = run_fib("import", saved(tmp_path, "bad.m", text))
    assert (run.status, run.out) == (2, "")
    assert cause in run.err and "bad.m:2" in run.err


def test_published_topologies():
    family = parse_family(import_family(shared("reference/files/feyncalc_ggh/completedTopos.m")))
    assert [member.name for member in family.members] == [f"fctopology{n}C" for n in range(1, 13)]


@pytest.mark.slow
def test_hundreds_of_published_topologies():
    family = parse_family(import_family(shared("reference/files/feyncalc_bmixing/toposBMixing3L.m.gz")))
    assert len(family.members) == 692


def test_imported_topologies_take_gli_as_targets(tmp_path):
    """The vacuum sunrise with masses (m, m, 0) is (d - 2)/(2*(d - 3)*m^2) times the tadpole's square."""
    line = "SFAD[{k, M}], SFAD[{l, M}], SFAD[{l + p, M}], SFAD[{k + p, M}], SFAD[k - l]"
    topologies = [
        f'FCTopology["{name}", {{{line}}}, {{k, l}}, {{p}}, {{SPD[p] -> 0}}, {{}}]' for name in "AB"
    ]
    text = import_family(saved(tmp_path, "t.m", "\n".join(topologies)))
    run = run_fib("reduce", saved(tmp_path, "t.fam", text), 'GLI["B", {1, 1, 0, 0, 1}]', "--format", "json")
    [(master, coefficient)] = run.json["reductions"][0]["terms"].items()
    assert master.startswith("A(") and same(coefficient, "(d - 2)/(2*(d - 3)*M)", parse_family(text).field)
