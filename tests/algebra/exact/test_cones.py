"""The facets of a cone, against those that a triangulation of the polytope finds."""

from fractions import Fraction

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fiblang.algebra.exact.cones import facets_of_cone
from fiblang.gkz.lattice import Lattice, has_full_rank
from fiblang.gkz.polytope import polytope


def rays(forms):
    return {tuple(Fraction(entry) / max(map(abs, form)) for entry in form) for form in forms}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sets(st.tuples(*[st.integers(0, 2)] * 4), min_size=5, max_size=14))
def test_both_methods_find_the_same_facets(points):
    columns = [(1, *point) for point in sorted(points)]
    assume(has_full_rank(columns))
    assert rays(facets_of_cone(columns)) == rays(facet.form for facet in polytope(Lattice(columns)).facets)
