"""The equations that fib selects for a job, so that another solver can be timed on the same ones."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fiblang.algebra.exact.primes import VECTOR_START, primes_below
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear.rows import Rows
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import ONE, Recorder
from fiblang.algebra.tape.tape import Tape
from fiblang.family.integrals import Integral
from fiblang.family.model import Family
from fiblang.routes.reducer import Reducer
from fiblang.settings import Settings

Row = dict[int, RationalFunction]

_POINTS = 1024


class Selection(NamedTuple):
    equations: list[Row]
    """Combinations of columns that vanish. A higher column is eliminated first."""
    targets: list[Row]
    tape: Tape
    """Our own solution, with one output for each coefficient."""


def selected_equations(family: Family, targets: Sequence[Integral]) -> Selection:
    recorder = Recorder(family.field)
    solver, sums, definitions = Reducer(family, recorder, Settings("ibp")).prepared(
        [{target: ONE} for target in targets]
    )
    plan = solver.plan(sums)
    system = solver.system(plan, sums, {master: definitions[master] for master in plan.remainder})
    # The unknowns come first, from the simplest up, and the other solver wants the masters below them.
    unknowns, masters = len(system.equations), len(system.masters)
    names = np.concatenate((masters + np.arange(unknowns), np.arange(masters)))
    tape = recorder.finish([formula for row in solver.express(sums, definitions) for formula in row.values()])
    return Selection(
        _symbolic(system.equations.renumbered(names), recorder),
        _symbolic(system.targets.renumbered(names), recorder),
        tape,
    )


def seconds_a_sample(tape: Tape) -> float:
    """On one thread, as the best of five rounds over many points."""
    prime = next(primes_below(VECTOR_START))
    points = np.random.default_rng(0).integers(1, prime, (_POINTS, tape.inputs))
    times = []
    for _ in range(5):
        start = time.perf_counter()
        tape.evaluate(points, prime)
        times.append(time.perf_counter() - start)
    return min(times) / _POINTS


def _symbolic(rows: Rows, recorder: Recorder) -> list[Row]:
    formulas = np.unique(rows.formulas).tolist()
    functions = dict(zip(formulas, reconstruct(recorder.finish(formulas), recorder.field), strict=True))
    return [{column: functions[formula] for column, formula in row.items()} for row in rows.as_dicts()]
