"""The report of `fib evaluate`."""

from fractions import Fraction

from fiblang.algebra.exact.carried import IMAGINARY, Carried
from fiblang.algebra.exact.rational import Field
from fiblang.family.integrals import Expression
from fiblang.jobs.evaluate import Evaluation, Wanted
from fiblang.language.spelling import Monomial, Numerical, spell
from fiblang.output.report import Block, Note, Report, Rules
from fiblang.output.reports.wording import counted, subject

_NUMBERS = Field(())


def describe(evaluation: Evaluation) -> Report:
    wanted, entries, pairs = evaluation.wanted, [], []
    for target, parts in evaluation.values:
        left = _left(target)
        pairs.append((left, Numerical(list(parts.items()))))
        for factor, series in parts.items():
            carried = {"factor": Carried(((factor, _NUMBERS.one),))} if any(parts) else {}
            numbers = {str(power): list(pair) for power, pair in series.items()}
            entries.append({"target": left, **carried, "series": numbers})
    at = point_data(wanted)
    place = " at " + ", ".join(f"{name} = {spell(value)}" for name, value in at.items()) if at else ""
    extent = f", up to and including eps^{wanted.order}" if wanted.eps is None else ""
    heading = Note(f"{subject(evaluation.family)}{place}: {counted(wanted.digits, 'digit')}{extent}")
    blocks: list[Block] = [heading, Rules(pairs)]
    data = {"family": evaluation.family.name, "at": at, "digits": wanted.digits, "values": entries}
    return Report(blocks, data, evaluation.family)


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
