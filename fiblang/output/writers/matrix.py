"""Differential equations with nothing else in the file, as Fuchsia, Libra and CANONICA read them."""

from collections.abc import Iterator, Mapping

from fiblang.errors import InputError
from fiblang.output.report import Listing, Matrix, Report
from fiblang.output.writers.mathematica import MathematicaNotation
from fiblang.progress import note


def write(report: Report) -> Iterator[str]:
    """One Mathematica matrix, or for several variables a list of them. An intersection matrix will do too."""
    notation, matrices = MathematicaNotation(report), report.data.get("matrices")
    if isinstance(single := report.data.get("matrix"), Matrix):
        spelt, variables = [notation.matrix(single.rows)], ""
    elif isinstance(matrices, Mapping) and matrices:
        spelt = [notation.matrix(matrix.rows) for matrix in matrices.values()]
        variables = ", ".join(map(notation.name, matrices))
    else:
        raise InputError("this result has no differential equations", "Choose another --format.")
    values = [block for block in report.blocks if isinstance(block, Listing) and block.name == "boundary"]
    boundary = [", ".join(map(notation.spell, block.items)) for block in values]
    for remark in notation.rename.remarks():
        note(remark)
    if len(spelt) > 1:
        note(f"the matrices are those of {variables}, in this order")
    text = spelt[0] if len(spelt) == 1 else "{" + ",\n".join(spelt) + "}"
    if boundary:
        note("the list holds the equations, and then the boundary values")
        text = f"{{{text},\n{{{boundary[0]}}}}}"
    yield text + "\n"
