"""The plot of a scan in one variable."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from fiblang.errors import InputError
from fiblang.jobs.evaluate import Wanted
from fiblang.output.drawing.plot import plot
from fiblang.output.report import Report
from fiblang.output.series import points_of, series_by_label
from fiblang.values.scan.hull import place_on_line


def abscissa(wanted: Wanted) -> tuple[str, Sequence[Fraction]]:
    """The first column that varies. Raises InputError unless the points lie on one line."""
    points = wanted.points
    other = next((point for point in points if point != points[0]), None)
    if other is None:
        raise InputError("a plot needs two points or more", "Give a table of them with --points.")
    if any(place_on_line(points[0], other, point) is None for point in points):
        raise InputError(
            "a plot needs a scan in one variable, but these points do not lie on one line",
            "Vary one invariant, or write the table with --format csv.",
        )
    name, part = next((name, k) for name in other for k in (0, 1) if other[name][k] != points[0][name][k])
    is_real = not any(point[name][1] for point in points)
    return name if is_real else f"{('Re', 'Im')[part]} {name}", [point[name][part] for point in points]


def describe(report: Report, wanted: Wanted) -> str:
    variable, xs = abscissa(wanted)
    points = points_of(report)
    fixed = [
        f"{name} = {value}"
        for name, value in points[0]["at"].items()
        if all(one["at"][name] == value for one in points)
    ]
    rows = [
        (
            label,
            {
                f"order eps^({power})" if wanted.eps is None else "": [
                    (Decimal(re), Decimal(im)) for re, im in pairs
                ]
                for power, pairs in orders.items()
            },
        )
        for label, orders in series_by_label(points).items()
    ]
    title = ", ".join([str(report.data["family"]), *fixed])
    return plot(title, variable, [Decimal(x.numerator) / x.denominator for x in xs], rows)
