"""`fib evaluate`: plan the exact work once, run it at values of eps, and keep the confirmed digits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import cycle

from fiblang.algebra.exact.carried import Structure
from fiblang.algebra.sampling.connection import open_cluster
from fiblang.algebra.tape.recorder import Recorder
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression
from fiblang.family.model import Family
from fiblang.jobs.amplitude import note_carried, refuse_regulator
from fiblang.jobs.masters import masters_of
from fiblang.language.amplitudes.reading import Amplitude
from fiblang.language.document import listed
from fiblang.language.options import check_range
from fiblang.language.point_tables import Table, read_table
from fiblang.language.spelling import spell
from fiblang.language.targets import parse_complex_point
from fiblang.routes.joint import reducer_for
from fiblang.settings import Sampling, Settings
from fiblang.values.decimals import Decimals, decimals
from fiblang.values.exact import Row
from fiblang.values.factors import is_number
from fiblang.values.laurent import PoleError, confirmed_series
from fiblang.values.ode.system import Complex
from fiblang.values.targets import Parts, job_digest, parts_of, target_values

MAX_DIGITS = 10_000
MAX_ORDER = 100


@dataclass(frozen=True)
class Wanted:
    point: Mapping[str, Complex]
    """The invariants; in a scan, those that all points share."""
    eps: Fraction | None = None
    digits: int = 20
    order: int = 0
    scan: Sequence[Mapping[str, Complex]] = ()
    """The rows of a table of points."""

    @property
    def points(self) -> list[Mapping[str, Complex]]:
        return [{**row, **self.point} for row in self.scan] or [self.point]


@dataclass(frozen=True)
class Evaluation:
    family: Family
    wanted: Wanted
    values: Sequence[tuple[Expression | str, Mapping[Structure, Decimals]]]
    """Each target, or the name of an amplitude's sum, with the series beside each carried factor.

    In a scan, all at the first point come first.
    """

    def by_point(self) -> list["Evaluation"]:
        points = self.wanted.points
        size = len(self.values) // len(points)
        return [
            Evaluation(
                self.family,
                replace(self.wanted, point=point, scan=()),
                self.values[k * size : (k + 1) * size],
            )
            for k, point in enumerate(points)
        ]


def read_wanted(
    family: Family, at: str, digits: int, order: int | None, table: Table | None = None, option: str = "--at"
) -> Wanted:
    check_range("--digits", digits, 1, MAX_DIGITS)
    check_range("--order", order, -MAX_ORDER, MAX_ORDER)
    point = parse_complex_point(at, ("eps", *family.invariants), family.dimension) if at else {}
    scan = [] if table is None else read_table(table, family.invariants, point)
    if not scan and (absent := [name for name in family.invariants if name not in point]):
        example = ",".join(f"{name}=..." for name in family.invariants)
        raise InputError(
            f"{option} gives no value to {listed(absent)}", f"Give every invariant: {option} {example}"
        )
    eps = point.pop("eps")[0] if "eps" in point else None
    if eps is not None and order:
        raise InputError("--order needs eps as a variable, but --at fixes it", "Leave out one of the two.")
    return Wanted(point, eps, digits, order or 0, scan)


def evaluate(family: Family, targets: Sequence[Expression], wanted: Wanted, settings: Settings) -> Evaluation:
    """Without targets: the declared masters, or else the picked ones."""
    targets = targets or family.masters or picked_masters(family, settings)
    labels = [target.name or spell(target) for target in targets]
    found = _series(family, list(map(parts_of, targets)), labels, wanted, settings)
    return Evaluation(family, wanted, [(one, {(): series}) for one, series in zip(cycle(targets), found)])


def picked_masters(family: Family, settings: Settings) -> list[Expression]:
    """Those of `fib masters`, which do not depend on the point."""
    plain = replace(settings, route="ibp", sampling=Sampling(jobs=settings.sampling.jobs))
    masters = masters_of(reducer_for(family, Recorder(family.field), plain))
    return [Expression.of(master, family.field) for master in masters]


def evaluate_amplitude(
    family: Family, amplitude: Amplitude, wanted: Wanted, settings: Settings
) -> Evaluation:
    groups: dict[tuple[str, Structure], list[tuple[Structure, Row]]] = {}
    for name, parts in amplitude.sums.items():
        for structure, row in parts.items():
            numbers = tuple(factor for factor in structure if is_number(factor[0]))
            carried = tuple(factor for factor in structure if factor not in numbers)
            if row:
                groups.setdefault((name, carried), []).append((numbers, row))
    structures = [carried for _, carried in groups]
    note_carried(structures)
    if wanted.eps is None:
        refuse_regulator(structures, "fib evaluate", "fix eps with --at")
    found = _series(amplitude.family, list(groups.values()), [name for name, _ in groups], wanted, settings)
    values: list[tuple[Expression | str, Mapping[Structure, Decimals]]] = []
    rest = iter(found)
    for _ in wanted.points:
        sums: dict[str, dict[Structure, Decimals]] = {name: {} for name in amplitude.sums}
        for name, carried in groups:
            # Every point of a scan has the same columns.
            if (series := next(rest)) or wanted.scan:
                sums[name][carried] = series
        values += [(name, parts or {(): {}}) for name, parts in sums.items()]
    return Evaluation(family, wanted, values)


def _series(
    family: Family, targets: Sequence[Parts], labels: Sequence[str], wanted: Wanted, settings: Settings
) -> list[Decimals]:
    """Point by point."""
    if settings.sampling.scheduler is not None:
        # A wrong address must not cost the exact work. The connection stays open for the job.
        with open_cluster(settings.sampling.scheduler):
            pass
    function = target_values(family, targets, wanted.points, settings, wanted.eps)
    live = [position for position, target in enumerate(function.targets) if target]
    if not live:
        return [{} for _ in function.targets]
    try:
        found = confirmed_series(
            replace(function, targets=[function.targets[position] for position in live]),
            wanted.digits,
            wanted.order,
            wanted.eps,
            loops=function.plan.loops,
            sampling=settings.sampling,
            job=job_digest(family, targets, wanted.points),
        )
    except PoleError as error:
        row, target = divmod(live[error.position], len(labels))
        raise JobError(
            f"{labels[target]} has a pole at eps = {wanted.eps}"
            + f", at point {row + 1}" * bool(wanted.scan),
            "Choose another value, or leave eps out of --at for the series around 0.",
        ) from None
    series = dict(zip(live, found, strict=True))
    return [decimals(series.get(position, {}), wanted.digits) for position in range(len(function.targets))]
