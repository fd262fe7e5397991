"""The report of `fib evaluate`."""

from fractions import Fraction

from fiblang.algebra.exact.carried import IMAGINARY, Carried
from fiblang.algebra.exact.rational import Field
from fiblang.family.integrals import Expression
from fiblang.jobs.evaluate import Evaluation, Wanted
from fiblang.language.spelling import Monomial, Numerical, Value, spell
from fiblang.output.report import Note, Report, Rules, Scan
from fiblang.output.reports.wording import counted, subject

_NUMBERS = Field(())


def describe(evaluation: Evaluation) -> Report:
    wanted, family = evaluation.wanted, evaluation.family
    data: dict[str, object] = {"family": family.name, "at": point_data(wanted), "digits": wanted.digits}
    if not wanted.scan:
        pairs, data["values"] = pairs_and_entries(evaluation)
        return Report([Note(subject(family) + accuracy(wanted)), Rules(pairs)], data, family)
    rules, points = [], []
    for one in evaluation.by_point():
        at, (pairs, entries) = point_data(one.wanted), pairs_and_entries(one)
        rules.append(Rules([*((_left(name), at[name]) for name in wanted.scan[0]), *pairs]))
        points.append({"at": at, "values": entries})
    heading = Note(f"{subject(family)}, {counted(len(points), 'point')}{accuracy(wanted)}")
    return Report([heading, Scan(rules)], {**data, "points": points}, family)


def pairs_and_entries(
    evaluation: Evaluation,
) -> tuple[list[tuple[Expression | Monomial, Value]], list[object]]:
    """The values at one point, for the writers and for JSON."""
    pairs: list[tuple[Expression | Monomial, Value]] = []
    entries: list[object] = []
    for target, parts in evaluation.values:
        left = _left(target)
        pairs.append((left, Numerical(list(parts.items()))))
        for factor, series in parts.items():
            carried = {"factor": Carried(((factor, _NUMBERS.one),))} if any(parts) else {}
            numbers = {str(power): list(pair) for power, pair in series.items()}
            entries.append({"target": left, **carried, "series": numbers})
    return pairs, entries


def accuracy(wanted: Wanted) -> str:
    """The end of a heading: the point, the digits and the last order."""
    at = point_data(wanted)
    place = " at " + ", ".join(f"{name} = {spell(value)}" for name, value in at.items()) if at else ""
    extent = f", up to and including eps^{wanted.order}" if wanted.eps is None else ""
    return f"{place}: {counted(wanted.digits, 'digit')}{extent}"


def point_data(wanted: Wanted) -> dict[str, Fraction | Carried]:
    at = {name: _complex(*value) for name, value in wanted.point.items()}
    return at if wanted.eps is None else {**at, "eps": wanted.eps}


def _complex(real: Fraction, imaginary: Fraction) -> Fraction | Carried:
    terms = (((), _NUMBERS.constant(real)), (((IMAGINARY, 1),), _NUMBERS.constant(imaginary)))
    return Carried(tuple(term for term in terms if term[1])) if imaginary else real


def _left(target: Expression | str) -> Expression | Monomial:
    """What has a name stands as its name."""
    if isinstance(target, str):
        return Monomial(((target, 1),))
    return Monomial(((target.name, 1),)) if target.name else target
