"""From sums of a file's integrals at a point to the plan of their values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import JobError
from fiblang.family.flows import flow_of
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.settings import Settings
from fiblang.values.diagrams import Diagram, Embedding, Weighted, weighted
from fiblang.values.exact import Row, reduced
from fiblang.values.ode.system import IMAGINARY_UNIT, Complex, number
from fiblang.values.planner import Planner
from fiblang.values.steps import Plan, Term


def plan_values(
    family: Family, sums: Sequence[Row], point: Mapping[str, Complex], settings: Settings
) -> Plan:
    """The values are put in before any reduction, so a point on a threshold has its own masters."""
    if any(integral.offsets for terms in sums for integral in terms):
        raise JobError("only integrals with whole indices can be evaluated")
    is_complex = any(imaginary for _, imaginary in point.values())
    field = Field(("eps", IMAGINARY_UNIT) if is_complex else ("eps",))
    unit = field.variable(IMAGINARY_UNIT) if is_complex else field.zero
    values = {name: real + imaginary * unit for name, (real, imaginary) in point.items()}
    planner, results = Planner(settings), [list[Term]() for _ in sums]
    with stage("planning the values"):
        for name in dict.fromkeys(integral.family for terms in sums for integral in terms):
            member = at_point(family.member(name), values, field)
            own = [
                {i.of(""): _at(c, values, field) for i, c in terms.items() if i.family == name}
                for terms in sums
            ]
            rows = reduced(member, own, settings)
            terms = master_terms(
                member, list(dict.fromkeys(master for row in rows for master in row)), planner
            )
            for result, row in zip(results, rows, strict=True):
                result += [
                    Term(value * terms[master].factor, terms[master].keys) for master, value in row.items()
                ]
        planner.finish()
    return Plan(planner.steps, results, max(len(one.loops) for one in family.members or (family,)))


def at_point(family: Family, values: Mapping[str, RationalFunction], field: Field) -> Family:
    def vector(parts: Sequence[RationalFunction]) -> tuple[RationalFunction, ...]:
        return tuple(_at(part, values, field) for part in parts)

    lines = []
    for line in family.lines:
        products = {key: new for key, old in line.products.items() if (new := _at(old, values, field))}
        if not products:
            raise JobError(f"the line {line.text} is constant at this point", "Choose another point.")
        lines.append(replace(line, products=products, constant=_at(line.constant, values, field)))
    return Family(
        family.name, field, family.loops, family.externals, tuple(map(vector, family.gram)), tuple(lines),
        family.euclidean,
        declared_externals=tuple((name, vector(row)) for name, row in family.declared_externals),
        dimension=family.dimension,
    )  # fmt: skip


def master_terms(family: Family, masters: Sequence[Integral], planner: Planner) -> dict[Integral, Term]:
    """The values of masters with dots only, of a family at a point."""
    if not masters:
        return {}
    embedding = as_diagram(family, sum(1 << k for k in {k for one in masters for k in lines_of(one.sector)}))
    images = {master: embedding.image(master) for master in masters}
    distinct = list(dict.fromkeys(image for _, image in images.values()))
    keys = dict(zip(distinct, planner.new_keys(len(distinct)), strict=True))
    planner.add_masters(embedding.diagram, keys)
    return {master: Term(factor, (keys[image],)) for master, (factor, image) in images.items()}


def as_diagram(family: Family, sector: Sector) -> Embedding:
    """The lines of a sector, which must be squares. A Euclidean metric only changes the products' sign."""
    gram = [tuple(-value if family.euclidean else value for value in row) for row in family.gram]
    lines: list[Weighted | None] = [None] * family.size
    for line in lines_of(sector):
        flow = flow_of(family, line)
        if flow is None or flow.linear or family.cuts:
            raise JobError(
                f"the line {family.lines[line].text} is not of the form q^2 - m^2, so it has no i0"
            )
        if number(flow.squared_mass, Fraction(0)).imag > 0:
            raise JobError(
                f"the squared mass of the line {family.lines[line].text} has a positive imaginary part",
                "A width makes it negative, as in m2=1-I/4.",
            )
        flow = flow.scaled(Fraction(math.lcm(*(part.denominator for part in flow.loops))))
        is_cut = bool(family.cuts >> line & 1)
        weight, propagator = weighted(
            list(map(int, flow.loops)), flow.externals, flow.squared_mass, gram, is_cut
        )
        lines[line] = weight * flow.weight, propagator
    return Embedding(Diagram(family.field, family.dimension, 0, (), ()), len(family.loops), lines, gram)


def _at(value: RationalFunction, values: Mapping[str, RationalFunction], field: Field) -> RationalFunction:
    try:
        return value.substitute(values, field)
    except ZeroDivisionError:
        raise JobError(
            "the point is singular: the family or a target divides by zero there", "Choose another point."
        ) from None
