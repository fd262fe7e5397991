"""The exact reductions and differential equations from which a plan is made."""

from collections.abc import Mapping, Sequence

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
Matrix = list[dict[int, RationalFunction]]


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
    masters, matrices, rows = connection(family, [variable], integrals, settings)
    return masters, LinearSystem(family.field, variable, matrices[variable]), rows


def connection(
    family: Family, variables: Sequence[str], integrals: Sequence[Integral], settings: Settings
) -> tuple[list[Integral], dict[str, Matrix], Matrix]:
    """The same with a matrix for each of several variables."""
    recorder = Recorder(family.field)
    reducer, rule = Reducer(family, recorder, _plain(settings, "ibp")), MomentumDerivative(family, recorder)
    masters = sorted(reducer.masters_below(integrals), key=complexity)
    pairs = [(one, name) for name in variables for one in masters]
    rows = reducer.express([*(rule.derivative(*pair) for pair in pairs), *({one: ONE} for one in integrals)])
    slopes, targets = dict(zip(pairs, rows, strict=False)), rows[len(pairs) :]
    needed = {master for row in targets for master in row}
    while more := {other for one in needed for name in variables for other in slopes[one, name]} - needed:
        needed |= more
    numbers = {master: number for number, master in enumerate(one for one in masters if one in needed)}
    wanted = [*(slopes[one, name] for name in variables for one in numbers), *targets]
    exact = (
        {numbers[master]: value for master, value in row.items()}
        for row in _exact(recorder, wanted, settings)
    )
    matrices = {name: [next(exact) for _ in numbers] for name in variables}
    return list(numbers), matrices, list(exact)


def _plain(settings: Settings, route: str) -> Settings:
    return Settings(route, symmetries=settings.symmetries, sampling=Sampling(jobs=settings.sampling.jobs))


def _exact(
    recorder: Recorder, rows: Sequence[Mapping[Integral, Formula]], settings: Settings
) -> list[dict[Integral, RationalFunction]]:
    formulas = list(dict.fromkeys([ONE, *(formula for row in rows for formula in row.values())]))[1:]
    sampling = Sampling(jobs=settings.sampling.jobs)
    functions = reconstruct(recorder.box(formulas), recorder.field, sampling) if formulas else []
    # The functions of a large table are views of its file, and could not be pickled.
    plain = (RationalFunction(one.field, one.numerator, one.denominator) for one in functions)
    values = {ONE: recorder.field.one, **dict(zip(formulas, plain, strict=True))}
    return [{master: values[formula] for master, formula in row.items()} for row in rows]
