"""Differential equations with nothing else in the file, as Fuchsia, Libra and CANONICA read them."""

from collections.abc import Mapping

from fiblang.errors import InputError
from fiblang.formats.report import Matrix, Report
from fiblang.formats.writers.mathematica import MathematicaNotation
from fiblang.progress import note


def write(report: Report) -> str:
    """One Mathematica matrix, or for several variables a list of them."""
    matrices = report.data.get("matrices")
    if not isinstance(matrices, Mapping) or not matrices:
        raise InputError("this result has no differential equations", "Choose another --format.")
    notation = MathematicaNotation(report)
    spelt = [notation.matrix(rows.rows if isinstance(rows, Matrix) else rows) for rows in matrices.values()]
    variables = ", ".join(map(notation.name, matrices))
    for remark in notation.rename.remarks():
        note(remark)
    if len(spelt) == 1:
        return spelt[0] + "\n"
    note(f"the matrices are those of {variables}, in this order")
    return "{" + ",\n".join(spelt) + "}\n"
