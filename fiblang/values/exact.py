"""The exact reductions and differential equations from which a plan is made."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.reconstruction import reconstruct
from fiblang.algebra.tape.recorder import ONE, Formula, Recorder
from fiblang.family.integrals import Integral, complexity
from fiblang.family.model import Family
from fiblang.routes.choice import chosen_route
from fiblang.routes.ibp.derivatives import MomentumDerivative
from fiblang.routes.reducer import Reducer
from fiblang.settings import Sampling, Settings
from fiblang.values.ode.system import LinearSystem

Row = Mapping[Integral, RationalFunction]


def reduced(
    family: Family, sums: Sequence[Row], settings: Settings
) -> list[dict[Integral, RationalFunction]]:
    """In masters with dots only."""
    recorder = Recorder(family.field)
    route = chosen_route(family, {integral for terms in sums for integral in terms}, _plain(settings, "auto"))
    recorded = [{integral: recorder.rational(value) for integral, value in terms.items()} for terms in sums]
    return _exact(recorder, Reducer(family, recorder, _plain(settings, route)).express(recorded), settings)


def equations(
    family: Family, variable: str, integrals: Sequence[Integral], settings: Settings
) -> tuple[list[Integral], LinearSystem, list[dict[int, RationalFunction]]]:
    """The masters that the integrals need, their equations in one variable, and the integrals in them."""
    recorder = Recorder(family.field)
    reducer, rule = Reducer(family, recorder, _plain(settings, "ibp")), MomentumDerivative(family, recorder)
    masters = sorted(reducer.masters_below(integrals), key=complexity)
    rows = reducer.express(
        [*(rule.derivative(one, variable) for one in masters), *({one: ONE} for one in integrals)]
    )
    slopes, targets = dict(zip(masters, rows, strict=False)), rows[len(masters) :]
    needed = {master for row in targets for master in row}
    while more := {other for master in needed for other in slopes[master]} - needed:
        needed |= more
    numbers = {master: number for number, master in enumerate(one for one in masters if one in needed)}
    exact = [
        {numbers[master]: value for master, value in row.items()}
        for row in _exact(recorder, [*map(slopes.__getitem__, numbers), *targets], settings)
    ]
    return list(numbers), LinearSystem(family.field, variable, exact[: len(numbers)]), exact[len(numbers) :]


def _plain(settings: Settings, route: str) -> Settings:
    return Settings(route, symmetries=settings.symmetries, sampling=Sampling(jobs=settings.sampling.jobs))


def _exact(
    recorder: Recorder, rows: Sequence[Mapping[Integral, Formula]], settings: Settings
) -> list[dict[Integral, RationalFunction]]:
    formulas = list(dict.fromkeys([ONE, *(formula for row in rows for formula in row.values())]))[1:]
    sampling = replace(Sampling(), jobs=settings.sampling.jobs)
    functions = reconstruct(recorder.box(formulas), recorder.field, sampling) if formulas else []
    # The functions of a large table are views of its file, and could not be pickled.
    plain = (RationalFunction(one.field, one.numerator, one.denominator) for one in functions)
    values = {ONE: recorder.field.one, **dict(zip(formulas, plain, strict=True))}
    return [{master: values[formula] for master, formula in row.items()} for row in rows]
