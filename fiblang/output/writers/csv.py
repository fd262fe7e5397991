"""Values for spreadsheets and plotting programs: one row for each point."""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Context, Decimal, Inexact

from fiblang.output.report import Report
from fiblang.output.series import points_of, series_by_label


def write(report: Report) -> Iterator[str]:
    points = points_of(report)
    names, columns, rows = (
        list(points[0]["at"]),
        [],
        [[_plain(one) for one in point["at"].values()] for point in points],
    )
    for label, orders in series_by_label(points).items():
        for power, pairs in orders.items():
            order = "" if "eps" in names else f" eps^{power}"
            columns += [f"Re {label}{order}", f"Im {label}{order}"]
            for row, pair in zip(rows, pairs, strict=True):
                row += pair
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([[*names, *columns], *rows])
    yield text.getvalue()


def _plain(number: str) -> str:
    """Other programs take 1/2 for text or a date, so a fraction is written as a decimal if that is exact."""
    if not (parts := re.fullmatch(r"(-?\d+)/(\d+)", number)):
        return number
    try:
        return format(
            Context(prec=4 * len(number), traps=[Inexact]).divide(Decimal(parts[1]), Decimal(parts[2])), "f"
        )
    except Inexact:
        return number
