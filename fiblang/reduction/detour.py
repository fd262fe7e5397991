"""A long job in the default basis: tell what `--basis small` would save, and sample in it if that pays."""

from collections.abc import Sequence
from dataclasses import replace

from fiblang.algebra.exact.products import Products
from fiblang.algebra.exact.radicals import Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.machine.threads import usable_cores
from fiblang.algebra.reconstruction.estimates import Estimate, in_words
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.errors import InputError, JobError
from fiblang.family.integrals import Expression, Integral, complexity, distinct_integrals
from fiblang.family.model import Family
from fiblang.progress import note, stage
from fiblang.reduction.coefficients import Entries, estimate_rows, formulas_of, reconstruct_rows
from fiblang.reduction.ordinary import record
from fiblang.reduction.result import RecordedReduction
from fiblang.settings import Settings

# No clock enters these rules, so that a resumed job goes the same way.
FEWEST_SAMPLES = 30_000
"""To plan a job costs as much as some thousands of its samples."""
FEWEST_SECONDS = 30.0
SECONDS_A_SECTOR = 0.03
"""The search for the small basis looks at the whole family, however low the targets are."""
ADVISED_FROM, CONVERTED_FROM = 2.0, 3.0
"""The samples of the default basis over those of the other way."""
SECONDS_A_BYTE = 1.8e-7
"""To multiply the table out, which takes one thread. Measured on two-loop tables, like the next."""
_SECONDS_AN_OPERAND = 2e-10
_THREADS_OF_A_CHECKPOINT = 8
"""Its job may be resumed on any number of them."""


class Detour:
    """For the reduction of the targets that is recorded in the default basis."""

    def __init__(
        self, family: Family, targets: Sequence[Expression], settings: Settings, recorded: RecordedReduction
    ) -> None:
        self._family, self._targets, self._recorded = family, targets, recorded
        # The result is tested against the default tape, which has had its check.
        self._settings = replace(settings, check=False)

    def is_long(self, direct: Estimate) -> bool:
        if direct.samples < FEWEST_SAMPLES or any(one.offsets for one in distinct_integrals(self._targets)):
            return False
        members = self._family.members or [self._family]
        sectors = sum(2 ** top.bit_count() for member in members for top in member.tops)
        seconds = _sampling_seconds(self._recorded, direct) + direct.seconds - direct.sampling_seconds
        return seconds >= max(FEWEST_SECONDS, SECONDS_A_SECTOR * sectors)

    def entries(self, direct: Estimate) -> Entries | None:
        """The coefficients in the default basis; None if they are better sampled directly."""
        try:
            with stage("trying the small basis"):
                return self._through_small_basis(direct)
        except (InputError, JobError, Unlucky):
            # The small basis may be singular at the fixed values, or need a sector that is refused.
            return None

    def _through_small_basis(self, direct: Estimate) -> Entries | None:
        small = record(self._family, self._targets, replace(self._settings, basis="small"))
        cheap = self._estimate(small)
        if direct.samples < ADVISED_FROM * cheap.samples:
            return None
        note(f"--basis small would take {in_words(cheap)}; the default basis takes {in_words(direct)}")
        saved = _sampling_seconds(self._recorded, direct) - _sampling_seconds(small, cheap)
        if self._settings.sampling.modulus is not None or not self._pays(saved, direct):
            return None
        change = record(self._family, [*small.masters, *self._highest_targets()], self._settings)
        change = change._replace(rows=change.rows[: len(small.masters)])
        changing = self._estimate(change)
        # A change of basis that takes many samples is long, and so dear to multiply by.
        if direct.samples < CONVERTED_FROM * (cheap.samples + changing.samples):
            return None
        if not self._pays(saved - _sampling_seconds(change, changing), direct):
            return None
        note("sampling in the small basis, and converting the result to the default one")
        return self._combined(small, change)

    def _pays(self, saved_seconds: float, direct: Estimate) -> bool:
        sampling = self._settings.sampling
        if sampling.scheduler and not sampling.checkpoint:
            return False
        threads = _THREADS_OF_A_CHECKPOINT if sampling.checkpoint else sampling.jobs or usable_cores()
        return saved_seconds / threads >= SECONDS_A_BYTE * direct.bytes

    def _estimate(self, recorded: RecordedReduction) -> Estimate:
        return estimate_rows(recorded.ring, recorded.rows, self._settings.sampling, self._family.gradings)

    def _highest_targets(self) -> list[Expression]:
        """One from each highest sector, since the masters that are picked depend on those sectors."""
        simplest: dict[tuple[str, int], Integral] = {}
        for integral in sorted(distinct_integrals(self._targets), key=complexity):
            simplest.setdefault((integral.family, integral.sector), integral)
        return [
            Expression.of(integral, self._family.field)
            for (name, sector), integral in simplest.items()
            if not any(name == other and sector != top and not sector & ~top for other, top in simplest)
        ]

    def _combined(self, small: RecordedReduction, change: RecordedReduction) -> Entries:
        table, matrix = (
            reconstruct_rows(one.ring, one.rows, self._settings.sampling, self._family.gradings)
            for one in (small, change)
        )
        by_master: dict[Integral, dict[int, RationalFunction]] = {}
        for number, row in enumerate(matrix):
            for column, coefficient in row.items():
                [master], [function] = change.masters[column].terms, coefficient.parts.values()
                by_master.setdefault(master, {})[number] = function
        columns = [by_master.get(master, {}) for one in self._recorded.masters for master in one.terms]
        products = Products(self._family.field)

        def entry(row: int, column: int, radical: Radical) -> RationalFunction:
            return products.sum(
                [
                    (coefficient.parts[radical], columns[column][number])
                    for number, coefficient in table[row].items()
                    if number in columns[column] and radical in coefficient.parts
                ]
            )

        return entry


def _sampling_seconds(recorded: RecordedReduction, estimate: Estimate) -> float:
    tape = recorded.ring.recorder.finish(formulas_of(recorded.rows))
    return estimate.samples * len(tape.program.operands) * _SECONDS_AN_OPERAND
