"""A family whose methods are the commands. Each imports its job late, as the commands do."""

from collections.abc import Iterable, Sequence
from typing import Unpack

from fiblang.api.calls import Log, Options, Target, Words, joined, settings, target_texts, words
from fiblang.api.gkz import GkzOptions, analysed
from fiblang.api.result import FilePath, Picture, Reductions, Result
from fiblang.errors import InputError
from fiblang.family import model
from fiblang.family.integrals import Expression
from fiblang.language import loader
from fiblang.language.options import OPTIONS
from fiblang.language.targets import parse_target, read_targets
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
    """A family of Feynman integrals, from `load` or `parse`. A notebook shows its graph."""

    def __init__(self, family: model.Family) -> None:
        self._family = family

    @property
    def name(self) -> str:
        return self._family.name

    @property
    def invariants(self) -> tuple[str, ...]:
        return self._family.invariants

    @listening(Log())
    def info(self) -> Result:
        """U, F, the graph, the GKZ matrix and its ranks."""
        from fiblang.jobs.info import info
        from fiblang.output.reports.info import describe

        return Result(describe(info(self._family)), pictured=())

    @listening(Log())
    def masters(self, **options: Unpack[Options]) -> Result:
        """The zero sectors, the symmetries and the master integrals."""
        from fiblang.jobs.masters import list_masters
        from fiblang.output.reports.masters import describe

        chosen = self._settings(options, ("route", "check", "symmetries", "jobs", "basis"))
        return Result(describe(list_masters(self._family, chosen)))

    @listening(Log())
    def reduce(
        self,
        *targets: Target,
        file: FilePath | None = None,
        canonical: bool = False,
        **options: Unpack[Options],
    ) -> Reductions:
        """The targets, and then those listed in `file`, in terms of masters."""
        from fiblang.jobs.reduce import reduce
        from fiblang.output.reports.reduce import describe

        chosen = self._settings(options)
        wanted = self._targets(targets) + ([] if file is None else read_targets(file, self._family))
        if not wanted:
            raise InputError("there is nothing to reduce", "Name a target, or a file of them.")
        reduction = reduce(self._family, wanted, chosen, canonical)
        return Reductions(describe(reduction), pictured=reduction.masters or None)

    @listening(Log())
    def deq(self, *, canonical: bool = False, variables: Words = (), **options: Unpack[Options]) -> Result:
        """The differential equations in the variables, by default in all invariants."""
        from fiblang.jobs.deq import deq
        from fiblang.output.reports.deq import describe

        chosen = self._settings(options, _all_but("expand"))
        return Result(describe(deq(self._family, chosen, words(variables), canonical)))

    def gkz(self, **options: Unpack[GkzOptions]) -> Result:
        """The GKZ system: its operators, standard monomials and Pfaffians."""
        return analysed(self._family, None, **options)

    @listening(Log())
    def intersect(self, **options: Unpack[Options]) -> Result:
        """The intersection matrix of a basis of the regulated integrals and its dual."""
        from fiblang.jobs.intersect import intersect
        from fiblang.output.reports.intersect import describe

        chosen = self._settings(options, _all_but("route", "basis", "symmetries", "expand"))
        return Result(describe(intersect(self._family, chosen)))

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
        **options: Unpack[Options],
    ) -> Result:
        """Judge a result of LiteRed, Kira or FIRE against ours. A difference raises CheckError."""
        from fiblang.jobs.compare import compare
        from fiblang.output.reports.compare import describe

        chosen = self._settings(options, ("route", "check", "at", "modulus", "jobs"))
        lists = {"flip": flip, "order": order, "rename": rename, "variables": variables}
        own = {key: joined(value) for key, value in lists.items()}
        if target is not None:
            own["target"] = ",".join(target_texts(target))
        return Result(describe(compare(self._family, chosen, result, name=name, **own)))

    @listening(Log())
    def draw(self, *targets: Target, masters: bool = True, symmetries: bool = True) -> Picture:
        """The graph, above the targets if there are any, or else the masters."""
        from fiblang.jobs.draw import gallery
        from fiblang.output.reports.draw import describe

        return Picture(
            describe(gallery(self._family, Settings(symmetries=symmetries), self._targets(targets), masters))
        )

    def __repr__(self) -> str:
        return f"<fiblang.Family {self.name}>"

    def _repr_svg_(self) -> str:
        return str(self.draw(masters=False))

    def _settings(self, options: Options, allowed: Sequence[str] = OPTIONS) -> Settings:
        return settings(self._family.field.names, options, allowed)

    def _targets(self, targets: Iterable[Target]) -> list[Expression]:
        return [parse_target(text, self._family) for text in target_texts(targets)]


def _all_but(*absent: str) -> list[str]:
    return [option for option in OPTIONS if option not in absent]
