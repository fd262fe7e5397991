"""Reductions from text, and the two ways of comparing them."""

import pytest
from support import same

from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_target
from fiblang.reduction.job import reduce
from fiblang.settings import Sampling, Settings

both_routes = pytest.mark.parametrize("route", ["ibp", "recurrence"])


def small_family(lines, loops="k", externals="", invariants="", kinematics="", more=""):
    propagators = "\n".join(lines)
    return parse_family(
        f"family small\nloops {loops}\nexternals {externals}\ninvariants {invariants}\n{more}\n"
        f"kinematics {{ {kinematics} }}\npropagators {{\n{propagators}\n}}\n"
    )


def reduced(family, targets, route="auto", at=None, modulus=None, **settings):
    """For each target, its coefficients by the master's name or integral."""
    expressions = [parse_target(str(target), family) for target in targets]
    result = reduce(family, expressions, Settings(route, sampling=Sampling(at or {}, modulus), **settings))
    assert route in ("auto", result.route)
    names = [master.name or str(*master.terms) for master in result.masters]
    return [{names[master]: value for master, value in row.items()} for row in result.rows]


def assert_terms(family, found, expected):
    assert set(found) == set(expected)
    for master, value in expected.items():
        assert same(found[master], value, family.field), master


def assert_equal(family, left, right, route):
    """Two combinations have the same reduction, and it is not zero."""
    ours, theirs = reduced(family, [left, right], route)
    assert ours
    assert_terms(family, ours, theirs)
