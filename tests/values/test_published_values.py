"""`fib evaluate` against the published values in ../shared/values. Each file names its source."""

import json

import pytest
from series import assert_series, evaluated
from support import shared, slow

QUICK = ["box_s_channel", "gauge_link_1loop", "phase_space_3"]
SLOW = """
    banana3_equal banana3_unequal_2d banana4_equal banana4_equal_2d banana4_unequal_2d crossed_vertex_massive
    crossed_vertex_massless double_box_euclidean double_box_fixed_eps double_box_massive_loop
    elliptic_euclidean form_factor_3loop gauge_link_3loop gauge_link_4loop hqet_2loop
    kite_massless ladder_vertex_fixed_eps nonplanar_box phase_space_3_massive phase_space_4
    propagator3_nonplanar sunrise_above_threshold sunrise_euclidean triangle_complex_masses ttbar_fixed_eps
    ttbar_paper vacuum3_one_mass
"""
OUT_OF_REACH = ["form_factor_4loop"]


def test_no_case_is_left_out():
    assert {path.stem for path in shared("values").glob("*.json")} == {*QUICK, *SLOW.split(), *OUT_OF_REACH}


@pytest.mark.parametrize("name", [*QUICK, *map(slow, SLOW.split())])
def test_published_value(name):
    case = json.loads(shared(f"values/{name}.json").read_text())
    digits, values = min(case["digits"], 20), case["values"]
    order = max(int(power) for series in values.values() for power in series)
    found = evaluated(shared(f"values/{name}.fam"), values, case["at"], digits, order)
    for series, expected in zip(found, values.values(), strict=True):
        assert_series(series, {int(power): parts for power, parts in expected.items()}, digits)
