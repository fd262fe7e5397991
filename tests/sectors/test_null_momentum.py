"""Relations that only a higher sector gives, where the Gram matrix is singular."""

import pytest
from support import family_text

import fiblang


@pytest.mark.parametrize("route", ["ibp", "recurrence"])
def test_a_light_like_bubble_relates_its_tadpoles_without_symmetries(route):
    """Both are the same tadpole, by a shift of the loop momentum."""
    family = fiblang.parse(family_text(["k^2 - m2", "(k + p)^2 - m2"], "k", "p", "m2", "p^2 = 0"))
    assert family.masters(route=route, symmetries=False)["masters"] == ["I(1,0)"]
