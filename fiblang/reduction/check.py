"""Confirms a recorded reduction by the other route, at a fresh random point."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.tape.recorder import ZERO, Recorder
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.combinations import Combination
from fiblang.progress import stage
from fiblang.routes.choice import second_route
from fiblang.routes.reducer import Reducer


def confirm(reducer: Reducer, targets: Sequence[Combination], results: Sequence[Combination]) -> str:
    """Reduce each target minus its result to zero. Returns the route that did."""
    family, route = reducer.family, second_route(reducer.route)
    with stage("checking"):
        fresh = Recorder(family.field, seed=1)
        recorded = [formula for row in (*targets, *results) for formula in row.values()]
        formulas = iter(fresh.adopt(reducer.recorder, recorded))
        differences = [{integral: next(formulas) for integral in target} for target in targets]
        for difference, result in zip(differences, results, strict=True):
            for master in result:
                difference[master] = fresh.sub(difference.get(master, ZERO), next(formulas))
        second = Reducer(family, fresh, replace(reducer.settings, route=route))
        second.masters({integral.sector for target in targets for integral in target})
        for target, left in zip(
            targets, second.express(differences) if second.remainder(differences) else [], strict=False
        ):
            if left:
                label = " + ".join(map(str, list(target)[:3])) + (" + ..." if len(target) > 3 else "")
                raise CheckError(
                    f"the {reducer.route} and {route} routes differ on {label}, "
                    f"in the coefficient of {max(left)}",
                    REPORT_FAULT,
                )
    return route
