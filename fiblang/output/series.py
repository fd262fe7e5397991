"""The series in a report of values, arranged for tables and plots."""

from collections.abc import Mapping, Sequence
from typing import Any

from fiblang.output.report import Report
from fiblang.output.writers.json import plain_data

Entry = Mapping[str, Any]


def label_of(entry: Entry) -> str:
    return entry["target"] + (f": {entry['factor']}" if "factor" in entry else "")


def points_of(report: Report) -> list[Entry]:
    """The JSON of each point, with `at` and `values`."""
    data = plain_data(report)
    return data.get("points", [data])


def series_by_label(points: Sequence[Entry]) -> dict[str, dict[int, list[Sequence[str]]]]:
    """For each target and each order that occurs anywhere, the real and imaginary part at every point."""
    rows = [{label_of(entry): entry["series"] for entry in point["values"]} for point in points]
    table = {}
    for label in dict.fromkeys(label for row in rows for label in row):
        series = [row.get(label, {}) for row in rows]
        powers = sorted({int(power) for one in series for power in one}) or [0]
        table[label] = {power: [one.get(str(power), ("0", "0")) for one in series] for power in powers}
    return table
