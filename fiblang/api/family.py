"""A family whose methods are the commands. Each imports its job late, as the commands do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from fiblang.api.calls import (
    Log,
    Options,
    Target,
    Words,
    joined,
    point_table,
    point_text,
    settings,
    target_texts,
    words,
)
from fiblang.api.gkz import GkzOptions, analysed
from fiblang.api.notebook import MOST_PICTURES
from fiblang.api.result import FilePath, Picture, Reductions, Result, ScanValues, Values
from fiblang.errors import InputError
from fiblang.family import model
from fiblang.family.integrals import Expression
from fiblang.language import loader
from fiblang.language.narrowing import narrowed, only_family
from fiblang.language.options import OPTIONS
from fiblang.language.targets import parse_target, read_targets
from fiblang.output.apart import check_apart
from fiblang.output.in_dimension import check_letter
from fiblang.progress import listening
from fiblang.settings import Settings


def load(path: FilePath) -> "Family":
    """The family of a .fam file."""
    return Family(loader.load(path))


def parse(text: str) -> "Family":
    """The family that a text in the .fam language defines."""
    return Family(loader.parse_family(text))


@listening(Log())
def import_family(source: FilePath, *, name: str | None = None, kinematics: Words = ()) -> str:
    """The .fam text of a LiteRed basis or a Kira configuration, to be saved or given to `parse`."""
    from fiblang.jobs import import_family as job

    return job.import_family(source, name, words(kinematics))


class Family:
    """A family of Feynman integrals, or a file of several, from `load` or `parse`. A notebook draws it.

    In every method, `family` takes one family out of several. `in_="d"` writes d in place of eps.
    """

    def __init__(self, family: model.Family) -> None:
        self._family = family

    @property
    def name(self) -> str:
        return self._family.name

    @property
    def families(self) -> tuple[str, ...]:
        """The names of all families, in the order of the file."""
        return tuple(member.name for member in self._family.members or [self._family])

    @property
    def invariants(self) -> tuple[str, ...]:
        return self._family.invariants

    @listening(Log())
    def info(self, *, family: str | None = None) -> Result:
        """U, F, the graph, the GKZ matrix and its ranks."""
        from fiblang.jobs.info import info
        from fiblang.output.reports.info import describe

        return Result(describe(info(narrowed(self._family, family))), pictured=())

    @listening(Log())
    def masters(self, *, family: str | None = None, **options: Unpack[Options]) -> Result:
        """The zero sectors, the symmetries and the master integrals."""
        from fiblang.jobs.masters import list_masters
        from fiblang.output.reports.masters import describe

        taken, chosen = self._job(family, options, ("route", "check", "symmetries", "jobs", "basis"))
        return Result(describe(list_masters(taken, chosen)))

    @listening(Log())
    def reduce(
        self,
        *targets: Target,
        file: FilePath | None = None,
        amplitude: FilePath | None = None,
        rename: Words = None,
        canonical: bool = False,
        family: str | None = None,
        in_: str | None = None,
        apart: bool = False,
        **options: Unpack[Options],
    ) -> Reductions:
        """The targets, and then those listed in `file`, in terms of masters; or the sums in `amplitude`."""
        from fiblang.jobs.reduce import reduce
        from fiblang.output.reports.reduce import describe, describe_sums

        taken, chosen = self._job(family, options, letter=in_)
        check_apart(apart, chosen.sampling.modulus)
        if amplitude is not None or rename is not None:
            from fiblang.jobs.amplitude import check_request, reduce_amplitude
            from fiblang.language.amplitudes.reading import read_amplitude

            check_request(amplitude is not None, bool(targets or file))
            read = read_amplitude(amplitude or "", taken, joined(rename) or "")
            reduced = reduce_amplitude(taken, read, chosen, canonical)
            report = replace(describe_sums(reduced.reduction, reduced.sums), apart=apart)
            return Reductions(report, pictured=reduced.reduction.masters or None, letter=in_)
        wanted = _targets(targets, taken) + ([] if file is None else read_targets(file, taken))
        if not wanted:
            raise InputError("there is nothing to reduce", "Name a target, or a file of them.")
        reduction = reduce(taken, wanted, chosen, canonical)
        report = replace(describe(reduction), apart=apart)
        return Reductions(report, pictured=reduction.masters or None, letter=in_)

    @listening(Log())
    def deq(
        self,
        *,
        canonical: bool = False,
        variables: Words = (),
        boundary: str | Mapping[Any, Any] | None = None,
        digits: int | None = None,
        order: int | None = None,
        family: str | None = None,
        in_: str | None = None,
        apart: bool = False,
        **options: Unpack[Options],
    ) -> Result:
        """The differential equations in the variables, by default in all invariants.

        With `boundary`, also the values of the basis at that point, to `digits` and up to `order`.
        """
        from fiblang.jobs import boundary as values
        from fiblang.jobs.deq import deq
        from fiblang.output.reports.deq import describe

        taken, chosen = self._job(family, options, _all_but("expand"), in_)
        check_apart(apart, chosen.sampling.modulus)
        point = None if boundary is None else point_text(boundary)
        wanted = values.read_boundary(taken, point, digits, order, chosen, in_)
        system = deq(taken, chosen, words(variables), canonical)
        return Result(
            replace(describe(system, values.boundary(system, wanted, chosen)), apart=apart), letter=in_
        )

    @listening(Log())
    def evaluate(
        self,
        *targets: Target,
        file: FilePath | None = None,
        amplitude: FilePath | None = None,
        rename: Words = None,
        points: Any = None,
        digits: int = 20,
        order: int | None = None,
        family: str | None = None,
        **options: Unpack[Options],
    ) -> Values | ScanValues:
        """Series in eps at the point `at`: of the targets, the sums in `amplitude`, or the masters.

        `points` asks for a scan: a CSV file, a list of points, or columns such as {"s": [1, 2, 3]}.
        """
        from fiblang.jobs import evaluate as job
        from fiblang.output.reports.evaluate import describe

        at = point_text(options.pop("at", None))
        taken, chosen = self._job(
            family, options, ("at", "basis", "symmetries", "jobs", "checkpoint", "scheduler")
        )
        wanted = job.read_wanted(taken, at, digits, order, point_table(points))
        if amplitude is not None or rename is not None:
            from fiblang.jobs.amplitude import check_request
            from fiblang.language.amplitudes.reading import read_amplitude

            check_request(amplitude is not None, bool(targets or file))
            read = read_amplitude(amplitude or "", taken, joined(rename) or "")
            found = job.evaluate_amplitude(taken, read, wanted, chosen)
        else:
            listed = _targets(targets, taken) + ([] if file is None else read_targets(file, taken))
            found = job.evaluate(taken, listed, wanted, chosen)
        return ScanValues(describe(found), wanted) if wanted.scan else Values(describe(found))

    @listening(Log())
    def gkz(self, *, family: str | None = None, **options: Unpack[GkzOptions]) -> Result:
        """The GKZ system: its operators, standard monomials and Pfaffians."""
        return analysed(only_family(narrowed(self._family, family), "gkz"), None, **options)

    @listening(Log())
    def intersect(
        self, *, family: str | None = None, in_: str | None = None, **options: Unpack[Options]
    ) -> Result:
        """The intersection matrix of a basis of the regulated integrals and its dual."""
        from fiblang.jobs.intersect import intersect
        from fiblang.output.reports.intersect import describe

        taken, chosen = self._job(family, options, _all_but("route", "basis", "symmetries", "expand"), in_)
        return Result(describe(intersect(taken, chosen)), letter=in_)

    @listening(Log())
    def compare(
        self,
        result: FilePath,
        *,
        flip: Words = None,
        order: Words = None,
        rename: Words = None,
        target: Target = None,
        name: str | None = None,
        variables: Words = None,
        family: str | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """Judge a result of LiteRed, Kira or FIRE against ours. A difference raises CheckError."""
        from fiblang.jobs.compare import compare
        from fiblang.output.reports.compare import describe

        taken, chosen = self._job(family, options, ("route", "check", "at", "modulus", "jobs"))
        lists = {"flip": flip, "order": order, "rename": rename, "variables": variables}
        own = {key: joined(value) for key, value in lists.items()}
        if target is not None:
            own["target"] = ",".join(target_texts(target))
        return Result(describe(compare(taken, chosen, result, name=name, **own)))

    @listening(Log())
    def draw(
        self, *targets: Target, masters: bool = True, symmetries: bool = True, family: str | None = None
    ) -> Picture:
        """The graph, above the targets if there are any, or else the masters."""
        from fiblang.jobs.draw import gallery
        from fiblang.output.reports.draw import describe

        taken = narrowed(self._family, family)
        return Picture(
            describe(gallery(taken, Settings(symmetries=symmetries), _targets(targets, taken), masters))
        )

    def __repr__(self) -> str:
        return f"<fiblang.Family {', '.join(self.families)}>"

    def _repr_svg_(self) -> str | None:
        return str(self.draw(masters=False)) if len(self.families) <= MOST_PICTURES else None

    def _job(
        self, name: str | None, options: Options, allowed: Sequence[str] = OPTIONS, letter: str | None = None
    ) -> tuple[model.Family, Settings]:
        family = narrowed(self._family, name)
        chosen = settings(family.field.names, options, allowed, family.dimension)
        check_letter(letter, family, chosen.sampling)
        return only_family(family, "--keep-delta") if chosen.keep_delta else family, chosen


def _targets(targets: Iterable[Target], family: model.Family) -> list[Expression]:
    return [parse_target(text, family) for text in target_texts(targets)]


def _all_but(*absent: str) -> list[str]:
    return [option for option in OPTIONS if option not in absent]
