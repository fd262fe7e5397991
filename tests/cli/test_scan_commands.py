"""`fib evaluate --points`, its tables and plots, and `fib deq --boundary`."""

import csv
from xml.etree import ElementTree

import mpmath
import pytest
from support import family_path, run_fib, saved

import fiblang

BUBBLE, BOX = family_path("bubble"), family_path("box")
QUICK = ("--digits", 10, "--jobs", 1)
POINTS = [-1, 0.5, 2, 4]


def finite_part(s):
    """Of the bubble with one unit mass, from its Feynman parameter integral."""
    return complex(2 - mpmath.euler + (1 - s) / s * mpmath.log(mpmath.mpc(1 - s, -1e-30)))


@pytest.fixture(scope="module")
def scan():
    return fiblang.load(BUBBLE).evaluate("I(1,1)", at={"m2": 1}, points={"s": POINTS}, digits=10, jobs=1)


def test_the_table_and_the_plot(tmp_path):
    points, plot = saved(tmp_path, "s.csv", "s\n-1\n1/2\n2\n4\n"), tmp_path / "s.svg"
    run = run_fib(
        "evaluate",
        BUBBLE,
        "1,1",
        "--at",
        "m2=1",
        "--points",
        points,
        "--plot",
        plot,
        "--format",
        "csv",
        *QUICK,
    )
    rows = list(csv.DictReader(run.out.splitlines()))
    assert [float(row["s"]) for row in rows] == POINTS
    found = [complex(float(row["Re I(1,1) eps^0"]), float(row["Im I(1,1) eps^0"])) for row in rows]
    assert found == pytest.approx(list(map(finite_part, POINTS)), abs=1e-9)
    [curve] = (one for one in ElementTree.parse(plot).iter() if one.get("class") == "Im")
    heights = [-float(corner.split(",")[1]) for corner in curve.get("d").split()]
    # The imaginary part is pi*(1 - 1/s) above the threshold.
    assert [(y - heights[0]) / (heights[3] - heights[0]) for y in heights] == pytest.approx(
        [0, 0, 2 / 3, 1], abs=0.01
    )


def test_a_table_of_one_point():
    run = run_fib("evaluate", BUBBLE, "1,1", "--at", "s=2,m2=1", "--format", "csv", *QUICK)
    [row] = csv.DictReader(run.out.splitlines())
    assert float(row["Im I(1,1) eps^0"]) == pytest.approx(finite_part(2).imag)


def test_a_scan_in_python(scan):
    assert [complex(point["I(1,1)"][0]) for point in scan.mpmath()] == pytest.approx(
        list(map(finite_part, POINTS))
    )
    assert scan["points"][1]["at"] == {"s": "1/2", "m2": "1"}
    assert "image/svg+xml" in scan._repr_markdown_()


@pytest.mark.parametrize(
    ("format", "mark"),
    [("text", "s = 1/2"), ("mathematica", "s -> 1/2"), ("form", "[s(2)] = 1/2"), ("latex", "\\frac{1}{2}")],
)
def test_every_format_holds_the_points_and_their_values(scan, format, mark):
    text = scan.format(format)
    assert mark in text
    assert "57079632" in text.split(mark)[1]  # pi/2, at s = 2


def test_points_off_a_line_show_as_a_table_and_have_no_plot():
    points = [{"s": 2, "m2": 1}, {"s": 4, "m2": 1 - 0.5j}, {"m2": 1, "s": 4}]
    result = fiblang.load(BUBBLE).evaluate("I(1,1)", points=points, digits=5, jobs=1)
    assert "2.3561" in result._repr_markdown_().splitlines()[-1].replace("2.3562", "2.3561")
    with pytest.raises(fiblang.InputError, match="one line"):
        result.plot()


def test_bad_requests_write_nothing(tmp_path):
    points = saved(tmp_path, "s.csv", "s\n1\n2\n")
    for more, cause in [
        (["--at", "m2=1,s=1", "--plot", tmp_path / "a.svg"], "two points"),
        (["--at", "m2=1,s=1", "--points", points], "has a column"),
        (["--at", "m2=1", "--points", points, "--plot", tmp_path / "a.png"], "writes SVG"),
        (["--at", "m2=1", "--points", points, "-o", points], "overwrite"),
    ]:
        run = run_fib("evaluate", BUBBLE, *more)
        assert (run.status, cause in run.err) == (2, True), run.err
    assert list(tmp_path.iterdir()) == [points]


def test_the_boundary_values_of_the_canonical_box():
    """From the closed formulas of the bubble and the box, whose logarithms vanish at s = t."""
    run = run_fib("deq", BOX, "--at", "s=-1", "--boundary", "t=-1", "--order", 1, "--format", "json", *QUICK)
    boundary = run.json["boundary"]
    found = {
        one["target"]: [float(one["series"][k][0]) for k in ("-1", "0", "1")] for one in boundary["values"]
    }
    gamma, zeta = float(mpmath.euler), float(mpmath.zeta(2))
    assert found["e1"] == pytest.approx([-1, gamma, (zeta - gamma**2) / 2])
    assert found["e3"] == pytest.approx([4, -4 * gamma, 2 * gamma**2 - 8 * zeta])
    assert (boundary["at"], boundary["singular"]) == ({"s": "-1", "t": "-1"}, False)


def test_a_singular_boundary_is_marked_and_reaches_every_format():
    result = fiblang.load(BUBBLE).deq(boundary={"s": 1, "m2": 1}, digits=10, jobs=1)
    assert result["boundary"]["singular"]
    for format in ("text", "json", "mathematica", "form", "latex", "matrix"):
        assert "422784335" in result.format(format)  # 2 - gamma


@pytest.mark.parametrize(
    "more",
    [
        ["--boundary", "s=-1"],
        ["--digits", "5"],
        ["--boundary", "s=-1,t=-1", "--at", "s=1"],
        ["--boundary", "s=-1,t=-1", "--keep-delta"],
        ["--boundary", "s=-1,t=-1", "--in", "d"],
    ],
)
def test_boundaries_that_are_refused(more):
    run = run_fib("deq", BOX, *more)
    assert (run.status, run.out) == (2, "")
    assert "boundary" in run.err
