"""Changes of momenta, judged by explicit vectors and by reducing both sides of mapped integrals."""

import random
from fractions import Fraction

import pytest
from support import family, slow, small_family

from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.family.combinations import collect, shifted
from fiblang.family.completion import CONSTANT, complete
from fiblang.family.integrals import Integral
from fiblang.family.isometries import isometry, unit_vectors
from fiblang.family.momentum_maps import find_momentum_map
from fiblang.family.sectors import nonzero_sectors
from fiblang.family.symmetries import SectorMap, find_symmetries
from fiblang.family.vectors import combined, dot
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings


def one_loop(lines, *more):
    return small_family(lines.split("; "), "k", *more)


def forward_box():
    """Two equal legs make the Gram matrix singular."""
    return one_loop("k^2 - 1; (k + p)^2 - 1; (k + p + q)^2 - 1", "p, q", "s", "p^2 = s; q^2 = s; p*q = s")


def named(name):
    return forward_box() if name == "forward" else family(name)


def maps_of(one):
    renamings = find_symmetries(one, nonzero_sectors(one, [one.top_sector]))
    return [found for renaming in renamings if (found := find_momentum_map(one, one, renaming))]


def renaming(lines, factors=None):
    return SectorMap(sum(1 << i for i in lines), sum(1 << i for i in lines.values()), lines, factors or {})


NAMES = ["kite", "heavy_quark", "phase_space", "forward"]
NAMES += map(slow, ["double_box", "nonplanar_box", "offshell_double_box"])


@pytest.mark.parametrize("name", [*NAMES, "massive_box", slow("banana"), slow("vertex")])
def test_the_images_hold_for_random_scalar_products(name):
    one = complete(named(name))
    loops, size, draw = len(one.loops), len(one.loops) + len(one.externals), random.Random(1).randrange
    after = {(i, j): one.field.constant(draw(1000)) for i in range(loops) for j in range(i, size)}
    after |= {(loops + a, loops + b): x for a, row in enumerate(one.gram) for b, x in enumerate(row)}
    after |= {(j, i): x for (i, j), x in after.items()}

    def values(products):
        return [sum((c * products[key] for key, c in d.products.items()), d.constant) for d in one.lines]

    theirs = dict(enumerate(values(after))) | {CONSTANT: 1}
    for found in maps_of(one):
        m = found.matrix
        before = {(i, j): sum(x * m[i, a] * m[j, b] for (a, b), x in after.items()) for i, j in after}
        assert all(before[key] == after[key] for key in after if min(key) >= loops)
        assert values(before) == [sum(c * theirs[k] for k, c in form.items()) for form in found.images()]
    assert maps_of(one)


@pytest.mark.parametrize("name", NAMES)
def test_both_sides_reduce_alike(name):
    one = named(name)
    recorder, size, differences = Recorder(one.field), complete(one).size, []
    for found in maps_of(one):
        corner = Integral(tuple(found.renaming.source >> line & 1 for line in range(size)))
        corner = shifted(corner, up=[min(found.renaming.lines)])
        factor, image = found.renaming.apply(corner)
        for line, form in enumerate(found.images()):
            terms = [
                (shifted(image, down=[] if k == CONSTANT else [k]), ONE, recorder.rational(-factor * value))
                for k, value in form.items()
            ]
            differences.append(collect(recorder, [(shifted(corner, down=[line]), ONE, ONE), *terms]))
    assert any(differences)
    assert not any(Reducer(one, recorder, Settings("ibp")).express(differences))


def test_two_families_and_the_printed_map():
    ours = one_loop("k^2 - 1; (k + p)^2", "p", "s", "p^2 = s")
    theirs = one_loop("(k - p)^2; (k - 2*p)^2 - 1", "p", "s", "p^2 = s")
    found = find_momentum_map(ours, theirs, renaming({0: 1, 1: 0}))
    assert str(found) == "k -> k - 2*p"
    assert find_momentum_map(ours, theirs, renaming({0: 0, 1: 1})) is None


def test_a_factorised_sector_reflects_one_loop_alone():
    bubbles = small_family(["k^2", "(k + p)^2", "l^2", "(l + p)^2"], "k, l", "p", "s", "p^2 = s")
    found = find_momentum_map(bubbles, bubbles, renaming({0: 1, 1: 0, 2: 2, 3: 3}))
    assert str(found) == "k -> -k - p, l -> l"


def test_equal_polynomials_need_not_have_a_map():
    """Both triangles are bubbles in disguise, but only in the first are the legs linearly dependent."""
    kinematics = "p^2 = 0; q^2 = 0; p*q = 0"
    ours = one_loop("k^2 - 1; (k + p)^2 - 1; (k + 2*p)^2 - 1; numerator k*q", "p, q", "", kinematics)
    theirs = one_loop("k^2 - 1; (k + p)^2 - 1; (k + q)^2 - 1", "p, q", "", kinematics)
    assert find_momentum_map(ours, theirs, renaming({0: 0, 1: 1, 2: 2})) is None


def test_a_linear_line_keeps_its_sign():
    static = one_loop("k^2; 2*k*v + w; -2*k*v - w; -2*k*v + w", "v", "w", "v^2 = 1")
    assert find_momentum_map(static, static, renaming({0: 0, 1: 2}, {1: Fraction(-1)})) is None
    assert str(find_momentum_map(static, static, renaming({0: 0, 1: 3}))) == "k -> -k"


@pytest.mark.parametrize(("role", "exists"), [("", True), ("cut", False)])
def test_a_cut_keeps_its_direction(role, exists):
    lines = one_loop(f"{role} k^2 - 1; (k + p)^2; (k - p)^2", "p", "m", "p^2 = m^2")
    assert bool(find_momentum_map(lines, lines, renaming({0: 0, 1: 2}))) == exists


def test_the_jacobian_must_be_one():
    tadpoles = one_loop("k^2 - 1; 4*k^2 - 1")
    assert find_momentum_map(tadpoles, tadpoles, renaming({0: 1})) is None


def test_a_light_like_leg_is_rescaled():
    box = family("box")
    units = unit_vectors(box)
    doubled = combined([box.field.constant(2)], units[:1])
    images = isometry(box, ((units[0], doubled),))
    assert images[0] == doubled
    assert tuple(tuple(dot(box, a, b) for a in images) for b in images) == box.gram
