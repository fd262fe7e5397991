"""Zero sectors, symmetries and critical points, on families whose answers are in the literature."""

from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import given, settings
from random_families import samples
from support import family, one_loop

from fiblang.family.critical_points import count_masters
from fiblang.family.integrals import Integral, lines_of, subsectors
from fiblang.family.sectors import is_void, nonzero_sectors
from fiblang.family.symanzik import symanzik
from fiblang.family.symmetries import find_symmetries


def live(ours):
    return nonzero_sectors(ours, [ours.top_sector])


def classes(ours):
    """Each sector's representative."""
    sectors = live(ours)
    return {sector: sector for sector in sectors} | {
        m.source: m.target for m in find_symmetries(ours, sectors)
    }


def group(ours, sector):
    """All the products of a sector's generators, as tuples of images."""
    lines = lines_of(sector)
    generators = [found.lines for found in find_symmetries(ours, [sector])]
    elements = {tuple(lines)}
    while more := {tuple(g[line] for line in element) for g in generators for element in elements} - elements:
        elements |= more
    return elements


def test_the_box_needs_two_opposite_lines():
    box = family("box")
    assert set(live(box)) == {s for s in subsectors(0b1111) if 0b0101 in (s & 0b0101, s >> 1 & 0b0101)}


def test_a_light_like_momentum_gives_no_scale_but_a_mass_does():
    assert live(one_loop("-l^2, -(l + p)^2", "p", "", "p^2 = 0")) == []
    assert live(one_loop("m2 - l^2, -(l + p)^2", "p", "m2", "p^2 = 0")) == [0b01, 0b11]


def test_a_sector_without_one_of_the_cuts_or_without_a_loop_is_void():
    assert live(family("phase_space")) == [0b111]
    assert is_void(family("sunrise"), 0b001)
    assert not is_void(family("sunrise"), 0b011)


def test_a_linear_line_and_its_negative_are_never_identified():
    """Both carry the same i0, so no shift or reflection of l turns one integral into the other."""
    ours = one_loop("m2 - l^2, 2*l*v + w, -2*l*v - w, -2*l*v + w", "v", "m2, w", "v^2 = 1")
    found = classes(ours)
    assert found[0b0011] != found[0b0101]
    assert found[0b0011] == found[0b1001]


def test_a_quadratic_line_and_its_negative_differ_by_a_sign():
    ours = one_loop("m2 - l^2, (l + p)^2 - m2", "p", "m2, s", "p^2 = s")
    [found] = find_symmetries(ours, [0b01, 0b10])
    assert found.apply(Integral((0, 3))) == (Fraction(-1), Integral((3, 0)))
    assert found.apply(Integral((0, 2), 6)) == (Fraction(1), Integral((2, 0), 6))


def test_light_like_legs_allow_a_rescaling_that_is_no_shift():
    """Both triangles depend only on 2 p.q = s, which p -> 2 p, q -> q/2 keeps."""
    lines = "-l^2, -(l + p)^2, -(l - q)^2, -(l + 2*p)^2, -(l - q/2)^2"
    ours = one_loop(lines, "p, q", "s", "p^2 = 0, q^2 = 0, 2*p*q = s")
    [found] = [m for m in find_symmetries(ours, [0b00111, 0b11001]) if m.source != m.target]
    assert (found.source, found.target, found.lines[0]) == (0b11001, 0b00111, 0)


def test_a_cut_line_maps_only_to_a_cut_line():
    plain, cut = (
        one_loop(f"{word} m2 - l^2, m2 - (l + p)^2", "p", "m2, s", "p^2 = s") for word in ("", "cut")
    )
    assert (len(group(plain, 0b11)), len(group(cut, 0b11))) == (2, 1)


@pytest.mark.parametrize(
    ("name", "order"), [("sunrise", 6), ("banana", 4), ("sunrise_two_masses", 2), ("kite", 4), ("box", 4)]
)
def test_the_generators_give_the_whole_group(name, order):
    assert len(group(family(name), family(name).top_sector)) == order


@settings(max_examples=25)
@given(samples())
def test_the_group_is_that_of_a_search_through_all_permutations(sample):
    ours = sample.family
    g, lines = symanzik(ours).g, range(ours.size)
    if not is_void(ours, ours.top_sector):
        kept = {p for p in permutations(lines) if {tuple(k[i] for i in p): z for k, z in g.items()} == g}
        assert group(ours, ours.top_sector) == kept


@pytest.mark.parametrize(
    ("name", "top", "total"),
    [("box", 1, 3), ("sunrise", 4, 7), ("kite", 0, 3), ("double_box", 2, 12), ("pentagon", 1, 13)],
)
def test_critical_points_count_the_masters_without_symmetries(name, top, total):
    """The counts of Lee and Pomeransky, arXiv:1308.6676, and of the Laporta algorithm without symmetries."""
    ours = family(name)
    assert count_masters(ours, ours.top_sector) == top
    assert sum(count_masters(ours, sector) for sector in live(ours)) == total


@pytest.mark.parametrize(("kinematics", "count"), [("p^2 = s", 1), ("p^2 = 4*m2", 0), ("p^2 = 0", 0)])
def test_a_bubble_loses_its_master_at_the_threshold_and_at_a_vanishing_gram_determinant(kinematics, count):
    assert count_masters(one_loop("m2 - l^2, m2 - (l + p)^2", "p", "m2, s", kinematics), 0b11) == count


def test_partial_fractions_leave_no_master():
    assert count_masters(one_loop("a - l^2, b - l^2", invariants="a, b"), 0b11) == 0
