"""`fib info` and `fib masters`, and every file of families/ run through the commands."""

import re
import sys

import pytest
from support import FAMILIES, family, family_path, rational, run_fib

from fiblang.algebra.exact.rational import Field
from fiblang.language.targets import parse_target


def as_json(command, path, *arguments):
    return run_fib(command, path, *arguments, "--format", "json").json


def test_the_box_is_that_of_the_paper():
    """arXiv:2204.12983: G = x1 + x2 + x3 + x4 - s x1 x3 - t x2 x4, of rank 3."""
    info = as_json("info", family_path("box"))
    field = Field(("s", "t", "x1", "x2", "x3", "x4"))
    assert rational(info["U"], field) == rational("x1 + x2 + x3 + x4", field)
    assert rational(info["F"], field) == rational("-s*x1*x3 - t*x2*x4", field)
    units = [(1, *(int(i == j) for j in range(4))) for i in range(4)]
    assert dict(zip(zip(*info["A"], strict=True), info["z"], strict=True)) == {
        **dict.fromkeys(units, "1"),
        (1, 1, 0, 1, 0): "-s",
        (1, 0, 1, 0, 1): "-t",
    }
    assert (info["gkz_rank"], info["restricted_rank"]) == (3, 3)
    assert sorted(leg["momentum"] for leg in info["graph"]["legs"]) == ["p1", "p2", "p3", "p4"]
    ends = [edge[end] for edge in info["graph"]["edges"] for end in ("from", "to")]
    assert sorted(ends) == [1, 1, 2, 2, 3, 3, 4, 4]


def test_the_rank_of_the_sunrise_drops_at_the_physical_point():
    """The banana with L loops has 2^(L+1) - 1 masters (arXiv:1712.09215); the polytope's volume is 10."""
    info = as_json("info", family_path("sunrise"))
    assert (info["gkz_rank"], info["restricted_rank"]) == (10, 7)


def test_parameters_give_way_to_the_names_of_the_user(tmp_path):
    (tmp_path / "f.fam").write_text("family f\nloops y1\ninvariants x1\npropagators { x1 - y1^2 }")
    info = as_json("info", tmp_path / "f.fam")
    assert (info["parameters"], info["U"], info["F"]) == (["u1"], "u1", "x1*u1^2")


def test_a_family_without_scale_or_graph(tmp_path):
    (tmp_path / "f.fam").write_text("family f\nloops k, l\npropagators {\nk^2\nl^2\nk*l\n}")
    info = as_json("info", tmp_path / "f.fam")
    assert (info["F"], info["graph"], info["gkz_rank"]) == ("0", None, 0)
    assert "form no graph" in run_fib("info", tmp_path / "f.fam").out
    assert as_json("masters", tmp_path / "f.fam")["masters"] == []


def test_sectors_and_masters_of_the_box():
    """A sector has a scale if it holds two opposite lines."""
    found = as_json("masters", family_path("box"))
    assert set(found["masters"]) == {"I(1,0,1,0)", "I(0,1,0,1)", "I(1,1,1,1)"}
    assert (len(found["nonzero_sectors"]), len(found["zero_sectors"])) == (7, 9)
    assert all(re.match(r"I\((1,.,1,.|.,1,.,1)\)", sector) for sector in found["nonzero_sectors"])
    text = run_fib("masters", family_path("box")).out
    largest = re.search(r"(?s)zero_sectors:(.*?)\n\n", text)[1].split()
    assert set(largest) == {"I(1,1,0,0)", "I(0,1,1,0)", "I(0,0,1,1)", "I(1,0,0,1)"}


def test_the_printed_symmetries_hold(tmp_path):
    """Each line is written with another factor, which the identities must carry."""
    path = tmp_path / "vacuum.fam"
    lines = "m - k^2\nl^2 - m\n3*m - 3*(k + l)^2"
    path.write_text(f"family vacuum\nloops k, l\ninvariants m\npropagators {{\n{lines}\n}}")
    identities = as_json("masters", path)["symmetries"]
    assert len(identities) >= 4
    differences = [re.sub(r"n(\d)", r"\1", identity).replace("=", "-") for identity in identities]
    assert all(not row["terms"] for row in as_json("reduce", path, *differences)["reductions"])
    assert len(as_json("masters", path, "--no-symmetries")["masters"]) == 4


@pytest.mark.parametrize("path", FAMILIES, ids=lambda path: path.stem)
def test_every_family_reduces_a_dot_to_its_masters(path):
    found, loaded = as_json("masters", path), family(path.stem)
    [last] = parse_target(found["masters"][-1], loaded).terms
    line = last.indices.index(max(last.indices))
    dotted = ",".join(str(index + (k == line)) for k, index in enumerate(last.indices))
    point = ",".join(f"{name}={101 + 37 * k**3}/{k + 7}" for k, name in enumerate(loaded.field.names))
    [row] = as_json("reduce", path, dotted, "--at", point)["reductions"]
    assert row["terms"]
    assert loaded.masters or set(row["terms"]) <= set(found["masters"])


@pytest.mark.slow
@pytest.mark.parametrize("path", FAMILIES, ids=lambda path: path.stem)
def test_every_family_has_info_and_masters_that_a_second_route_confirms(path):
    info = as_json("info", path)
    assert len(info["z"]) == len(info["A"][0])
    assert as_json("masters", path, "--check")["masters"]


def test_info_shows_the_rest_before_it_looks_for_the_ranks(monkeypatch):
    from fiblang.jobs import info

    shown, rank = [], info.generic_rank
    monkeypatch.setattr(info, "generic_rank", lambda z: shown.append(sys.stdout.getvalue()) or rank(z))
    text = run_fib("info", family_path("box")).out
    assert "beta" in shown[0]
    assert text == shown[0] + "\ngkz_rank = 3\nrestricted_rank = 3\n"


def test_info_labels_propagators_apart_from_their_parameters():
    text = run_fib("info", family_path("box")).out
    assert re.findall(r"(?m)^(D\d) +(x\d) ", text) == [(f"D{k}", f"x{k}") for k in range(1, 5)]
