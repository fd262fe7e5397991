"""The equations that fib selects for a job, symbolically, so that another solver can be timed on them."""

from collections.abc import Sequence

import numpy as np

from fiblang.algebra.rational import RationalFunction
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.recorder import ONE, Recorder
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.routes.reducer import Reducer


def selected_equations(
    family: Family, targets: Sequence[Integral]
) -> tuple[list[dict[int, RationalFunction]], list[int]]:
    """The rows, to be solved for their highest columns in turn, and the columns of the targets."""
    recorder = Recorder(family.field)
    system = Reducer(family, recorder).system([{target: ONE} for target in targets])
    rows = system.elimination.needed(system.targets)
    wires = np.unique(rows.wires).tolist()
    functions = dict(zip(wires, reconstruct(recorder.finish(wires), family.field), strict=True))
    equations = [{column: functions[wire] for column, wire in row.items()} for row in rows.as_dicts()]
    return equations, system.targets.columns.tolist()
