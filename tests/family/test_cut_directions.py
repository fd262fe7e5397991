"""Symmetries keep the direction of the energy on a cut."""

import pytest
from support import family, small_family

from fiblang.family.cuts import cuts_of
from fiblang.family.sectors import nonzero_sectors
from fiblang.family.symmetries import find_symmetries
from fiblang.language.loader import parse_family


def are_equal(ours, first, second):
    maps = find_symmetries(ours, [first, second])
    return any({found.source, found.target} == {first, second} for found in maps)


@pytest.mark.parametrize("cut", ["l^2 - m2", "(-l)^2 - m2", "m2 - l*l", "4*m2 - (2*l)^2"])
@pytest.mark.parametrize("square", ["s", "0"])
def test_opposite_externals_differ_on_a_directed_cut(cut, square):
    """On the cut the other lines are c + 2*l*p and c - 2*l*p, and l*p has one sign."""
    lines = [f"cut {cut}", "(l + p)^2 - M2", "(l - p)^2 - M2"]
    assert not are_equal(small_family(lines, "l", "p", "s, m2, M2", f"p^2 = {square}"), 0b011, 0b101)
    assert are_equal(small_family([cut, *lines[1:]], "l", "p", "s, m2, M2", f"p^2 = {square}"), 0b011, 0b101)


@pytest.mark.parametrize(
    ("second", "other", "equal"),
    [
        ("l^2", "(l + p)^2", True),
        ("l^2", "(l - p)^2", False),
        ("(-l)^2", "(l - p)^2", True),
        ("(-l).(-l)", "(l + p)^2", False),
        ("(p - l)^2", "(l - 2*p)^2", True),
        ("l^2 - 2*l*p + p^2", "(l - 2*p)^2", False),
        ("l^2 - 2*l*p + p^2", "l^2", True),
    ],
)
def test_two_directed_particles_are_exchanged_as_they_are_written(second, other, equal):
    lines = ["cut k^2 - m2", f"cut {second} - m2", "(k + p)^2 - M2", f"{other} - M2"]
    assert are_equal(small_family(lines, "k, l", "p", "s, m2, M2", "p^2 = s"), 0b0111, 0b1011) == equal


def test_the_particles_of_a_physical_cut_are_exchanged():
    ours = family("phase_space")
    assert cuts_of(ours).physical == 0b111
    [exchange] = find_symmetries(ours, nonzero_sectors(ours, [ours.top_sector]))
    assert exchange.lines == {0: 1, 1: 0, 2: 2}


def test_externals_move_only_if_the_future_plainly_stays():
    lines = ["cut l^2 - m2", "(l + p)^2 - M2", "(l + q)^2 - M2"]
    alone = small_family(lines, "l", "p, q", "s, m2, M2", "p^2 = q^2 = 0, p*q = s")
    assert not are_equal(alone, 0b011, 0b101)
    kinematics = "p^2 = q^2 = 0, p*q = s, v^2 = 1, v*p = v*q = w"
    at_rest = small_family([*lines, "l*v"], "l", "p, q, v", "s, w, m2, M2", kinematics)
    assert are_equal(at_rest, 0b0011, 0b0101)


def test_a_cut_edge_has_the_direction_of_its_arrow():
    def directions(edge):
        text = f"family f; loops l; externals p; invariants s\nkinematics {{ p^2 = s }}\ngraph {{ {edge} }}"
        return [line.direction for line in parse_family(text).lines]

    assert directions("p -> a, b -> p, a -> b, cut a -> b") == [1, -1]
    assert directions("p -> a, b -> p, a -> b, cut b -> a") == [1, 1]
