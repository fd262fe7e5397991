"""Lines and kinematics that hold only differences of momenta need no origin."""

import pytest

from fiblang.errors import InputError
from fiblang.family.symanzik import symanzik
from fiblang.language.loader import parse_family

HEAD = "family f; loops l; externals x1, x2, x3; invariants a, b, c\n"
LINES = "propagators { -(l - x1)^2, -(l - x2)^2, -(l - x3)^2 }\n"


def test_the_star_has_the_distances_in_f():
    # The one-loop formula F = -sum over i < j of (x_i - x_j)^2 times their two parameters.
    star = parse_family(HEAD + LINES + "kinematics { (x1 - x2)^2 = a; (x2 - x3)^2 = b; (x1 - x3)^2 = c }")
    a, b, c = map(star.field.variable, "abc")
    assert dict(symanzik(star).f) == {(1, 1, 0): -a, (0, 1, 1): -b, (1, 0, 1): -c}


@pytest.mark.parametrize(
    "equations", ["(x1 - x2)^2 = a; (x2 - x3)^2 = b", "(x1 - x2)^2 = a; (x2 - x3)^2 = b; (x1 + x3)^2 = c"]
)
def test_a_distance_that_is_open_is_still_an_error(equations):
    with pytest.raises(InputError, match="open"):
        parse_family(HEAD + LINES + f"kinematics {{ {equations} }}")
