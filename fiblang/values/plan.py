"""From sums of a file's integrals at a point to the plan of their values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.errors import JobError
from fiblang.family.cuts import cuts_of
from fiblang.family.integrals import Integral, lines_of
from fiblang.family.model import Family
from fiblang.progress import stage
from fiblang.settings import Settings
from fiblang.values.diagrams import as_diagram
from fiblang.values.exact import Row, reduced
from fiblang.values.linear_lines import linear_lines, linear_terms
from fiblang.values.lone_cuts import without_lone_cut
from fiblang.values.ode.system import IMAGINARY_UNIT, Complex
from fiblang.values.phase_space import is_closed, refuse_opposite_lines, refuse_unphysical
from fiblang.values.planner import Planner
from fiblang.values.sheets import refuse_open_sheet
from fiblang.values.steps import Plan, Sums, Term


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
            if is_closed(member):
                continue
            refuse_opposite_lines(member, (integral for terms in own for integral in terms))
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
    if is_closed(family):
        return dict.fromkeys(masters, Term(family.field.zero, ()))
    linear = [master for master in masters if master.sector & linear_lines(family)]
    terms = _of_squares(family, [master for master in masters if master not in linear], planner)
    return terms | (linear_terms(family, linear, planner, _of_squares) if linear else {})


def _of_squares(family: Family, masters: Sequence[Integral], planner: Planner) -> dict[Integral, Term]:
    if not masters:
        return {}
    if cuts_of(family).directed:
        return {master: _with_lone_cut(family, master, planner) for master in masters}
    embedding = as_diagram(family, sum(1 << k for k in {k for one in masters for k in lines_of(one.sector)}))
    if family.cuts:
        refuse_unphysical(embedding.diagram)
    images = {master: embedding.image(master) for master in masters}
    distinct = list(dict.fromkeys(image for _, image in images.values()))
    refuse_open_sheet(embedding.diagram, (image.sector for image in distinct))
    keys = dict(zip(distinct, planner.new_keys(len(distinct)), strict=True))
    planner.add_masters(embedding.diagram, keys)
    return {master: Term(factor, (keys[image],)) for master, (factor, image) in images.items()}


def _with_lone_cut(family: Family, master: Integral, planner: Planner) -> Term:
    uncut, own = without_lone_cut(family, master)
    [row], place, keys = reduced(uncut, [own], planner.settings), len(planner.steps), planner.new_keys(1)
    terms = master_terms(uncut, list(row), planner)
    total = [Term(value * terms[one].factor, terms[one].keys) for one, value in row.items()]
    planner.steps.insert(place, (keys, Sums([total])))
    return Term(family.field.one, tuple(keys))


def _at(value: RationalFunction, values: Mapping[str, RationalFunction], field: Field) -> RationalFunction:
    try:
        return value.substitute(values, field)
    except ZeroDivisionError:
        raise JobError(
            "the point is singular: the family or a target divides by zero there", "Choose another point."
        ) from None
