"""Confirms a recorded reduction at a fresh random point: by the other route, or by unused identities."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.tape.recorder import ZERO, Recorder
from fiblang.errors import REPORT_FAULT, CheckError
from fiblang.family.combinations import Combination
from fiblang.progress import stage
from fiblang.routes.choice import BY_IDENTITIES, chosen_check
from fiblang.routes.joint import AnyReducer, reducer_for


def confirm(reducer: AnyReducer, targets: Sequence[Combination], results: Sequence[Combination]) -> str:
    """Reduce each target minus its result to zero. Returns the route that did, or `BY_IDENTITIES`."""
    family, integrals = reducer.family, {integral for target in targets for integral in target}
    check = chosen_check(family, integrals, reducer.route)
    route = reducer.route if check == BY_IDENTITIES else check
    with stage("checking"):
        fresh = Recorder(family.field, seed=1)
        recorded = [formula for row in (*targets, *results) for formula in row.values()]
        formulas = iter(fresh.adopt(reducer.recorder, recorded))
        differences = [{integral: next(formulas) for integral in target} for target in targets]
        for difference, result in zip(differences, results, strict=True):
            for master in result:
                difference[master] = fresh.sub(difference.get(master, ZERO), next(formulas))
        second = reducer_for(family, fresh, replace(reducer.settings, route=route))
        second.masters_below(integrals)
        if left := second.remainder(differences):
            rows = range(len(targets) - 1)
            row = bisect_left(rows, True, key=lambda last: bool(second.remainder(differences[: last + 1])))
            target, left = targets[row], second.remainder([differences[row]]) or left
            label = " + ".join(map(str, list(target)[:3])) + (" + ..." if len(target) > 3 else "")
            sides = (
                "the result and a reduction at a fresh point"
                if check == BY_IDENTITIES
                else f"the {reducer.route} and {route} routes"
            )
            raise CheckError(f"{sides} differ on {label}, in the coefficient of {max(left)}", REPORT_FAULT)
        if check == BY_IDENTITIES:
            second.confirm_unused_identities(integrals)
    return check
