"""Two ways of comparing reductions."""

import pytest
from support import reduced, same

both_routes = pytest.mark.parametrize("route", ["ibp", "recurrence"])


def assert_terms(family, found, expected):
    assert set(found) == set(expected)
    for master, value in expected.items():
        assert same(found[master], value, family.field), master


def assert_equal(family, left, right, route):
    """Two combinations have the same reduction, and it is not zero."""
    ours, theirs = reduced(family, [left, right], route)
    assert ours
    assert_terms(family, ours, theirs)
