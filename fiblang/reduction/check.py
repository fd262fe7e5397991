"""Confirms a recorded reduction by the other route, at a fresh random point."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.recorder import ZERO, Recorder, Wire
from fiblang.errors import CheckError
from fiblang.family.integrals import Integral
from fiblang.progress import stage
from fiblang.routes.reducer import Reducer

Combinations = Sequence[Mapping[Integral, Wire]]

_SECOND_ROUTE = {"ibp": "recurrence", "recurrence": "ibp", "intersection": "ibp"}


def confirm(reducer: Reducer, targets: Combinations, results: Combinations, symmetries: bool) -> str:
    """Reduce each target minus its result to zero. Returns the route that did."""
    family, route = reducer.family, _SECOND_ROUTE[reducer.route]
    with stage("checking"):
        fresh = Recorder(family.field, seed=1)
        box = reducer.recorder.box([wire for row in (*targets, *results) for wire in row.values()])
        wires = iter(fresh.apply(box, [fresh.variable(name) for name in family.field.names]))
        differences = [{integral: next(wires) for integral in target} for target in targets]
        for difference, result in zip(differences, results, strict=True):
            for master in result:
                difference[master] = fresh.sub(difference.get(master, ZERO), next(wires))
        second = Reducer(family, fresh, route, symmetries)
        second.masters({integral.sector for target in targets for integral in target})
        system = second.system(differences)
        for target, left in zip(targets, system.express() if system.remaining() else [], strict=False):
            if left:
                label = " + ".join(map(str, list(target)[:3])) + (" + ..." if len(target) > 3 else "")
                raise CheckError(
                    f"the {reducer.route} and {route} routes differ on {label}, "
                    f"in the coefficient of {max(left)}",
                    "This is a fault in fib. Please report it with the family and the target.",
                )
    return route
