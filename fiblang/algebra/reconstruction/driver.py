"""The stages of a reconstruction, and what is tried when one fails."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from fiblang import progress
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.algebra.reconstruction.assembly import Assembly
from fiblang.algebra.reconstruction.estimates import Estimate, announce, foresee
from fiblang.algebra.reconstruction.factors import Factorisation, factorise
from fiblang.algebra.reconstruction.limits import Limit, Singular, at_values, singular_values
from fiblang.algebra.reconstruction.rings import Rationals, Residues, Ring, reduced_modulo
from fiblang.algebra.reconstruction.scaling import Scaling, find_scaling
from fiblang.algebra.reconstruction.series import by_orders, lowest_orders, sampled_series
from fiblang.algebra.reconstruction.shelving import finished_functions
from fiblang.algebra.reconstruction.shortcut import Shortcut
from fiblang.algebra.reconstruction.sources import Restricted, Sampled, Selected, Source, Stripped
from fiblang.algebra.sampling.sampler import DividedByZero, Unlucky, open_sampler
from fiblang.algebra.tape.black_box import WORD_PRIME_BOUND, BlackBox, Integers, fills_vectors
from fiblang.errors import REPORT_FAULT, CheckError, JobError
from fiblang.settings import Sampling

SERIES_VARIABLE = "eps"

_ATTEMPTS = 3
_GENERIC_FROM = 2**30
"""Modulo a smaller prime, random points are too often special to interpolate through."""


def reconstruct(
    box: BlackBox,
    field: Field,
    sampling: Sampling | None = None,
    gradings: Sequence[Sequence[int]] = (),
    shortcut: Shortcut | None = None,
) -> list[RationalFunction]:
    """The box's outputs as functions of the field's variables, tested at a fresh point and prime.

    A grading gives each variable a weight. It is only a hint, used if every output is homogeneous in it.
    With a modulus, coefficients are residues from 0 up and denominators are monic. With `expand`, each
    function is replaced by its Laurent series in eps up to that order.
    """
    sampling = sampling or Sampling()
    if not box.outputs:
        return []
    if (series := _unrolled_series(box, field, sampling, gradings)) is not None:
        return series
    with progress.stage("reconstructing"), open_sampler(box, sampling) as sampler:
        fixed = {index: sampling.at[name] for index, name in enumerate(field.names) if name in sampling.at}
        order = sampling.expand if SERIES_VARIABLE in field.names else None
        job = _Job(Sampled(sampler), field, fixed, order, gradings, shortcut, fills_vectors(box))
        try:
            functions = job.exact() if sampling.modulus is None else job.modulo(sampling.modulus)
            if order is not None:
                return [by_orders(total, SERIES_VARIABLE, sampling.modulus) for total in functions]
            return functions
        except Singular:
            raise _singular_point(job, sampling.modulus) from None
        except DividedByZero:
            raise JobError("the computation divides by zero at every point that was tried") from None
        except Unlucky:
            raise CheckError(
                f"the coefficients failed their test at a fresh point, in {_ATTEMPTS} independent attempts",
                REPORT_FAULT,
            ) from None
        except MemoryError:
            raise JobError(
                "the coefficients do not fit in memory",
                "Fix some variables with --at, use --expand, or take fewer targets at a time.",
            ) from None


def estimate(
    box: BlackBox, field: Field, sampling: Sampling | None = None, gradings: Sequence[Sequence[int]] = ()
) -> Estimate:
    """What `reconstruct` would cost for the whole functions, from a few slices. It keeps no checkpoint.

    Raises Unlucky if a random point is special, or the fixed values are singular.
    """
    sampling = replace(sampling or Sampling(), checkpoint=None)
    fixed = {index: sampling.at[name] for index, name in enumerate(field.names) if name in sampling.at}
    if not box.outputs or len(fixed) == len(field.names):
        return Estimate(0, 0.0, 0)
    modulus = sampling.modulus or 0
    ring = Residues(modulus) if _GENERIC_FROM < modulus < WORD_PRIME_BOUND else Rationals(0)
    with progress.stage("estimating"), open_sampler(box, sampling) as sampler:
        return _Job(Sampled(sampler), field, fixed, None, gradings).foreseen(ring)


def _unrolled_series(
    box: BlackBox, field: Field, sampling: Sampling, gradings: Sequence[Sequence[int]]
) -> list[RationalFunction] | None:
    if sampling.expand is None or SERIES_VARIABLE not in field.names:
        return None
    from fiblang.algebra.reconstruction.coefficientwise import coefficientwise

    prime = sampling.modulus if _GENERIC_FROM < (sampling.modulus or 0) < WORD_PRIME_BOUND else None

    def solve(source: Source, fixed: dict[int, Fraction]) -> list[RationalFunction]:
        job = _Job(source, field, fixed, None, gradings)
        return job.modulo(prime) if prime else job.exact()

    try:
        with progress.stage("reconstructing"):
            return coefficientwise(box, field, field.names.index(SERIES_VARIABLE), sampling, prime, solve)
    except MemoryError:
        raise JobError(
            "the series do not fit in memory",
            "Fix some variables with --at, lower the order, or take fewer targets at a time.",
        ) from None


def _singular_point(job: "_Job", modulus: int | None) -> JobError:
    ring = Rationals(0)
    needed = singular_values(job.box, job.fixed, ring.prime, ring.random)
    if modulus and not needed:
        return JobError(
            f"the {'point' if job.fixed else 'result'} is singular modulo {modulus}, "
            "which divides the denominator of a coefficient",
            "Choose another point or another modulus." if job.fixed else "Choose another modulus.",
        )
    values = {job.field.names[index]: value for index, value in (needed or job.fixed).items()}
    where = ", ".join(f"{name} = {fmpq(*value.as_integer_ratio())}" for name, value in values.items())
    if values == {SERIES_VARIABLE: 0}:
        repair = "Use --expand 0 to see the pole."
    elif SERIES_VARIABLE in values:
        repair = "Choose another point."
    else:
        repair = "Choose another point, or put these values into the family's kinematics."
    return JobError(f"the point is singular: a coefficient has a pole at {where}", repair)


@dataclass(frozen=True)
class _Job:
    box: Source
    field: Field
    fixed: dict[int, Fraction]
    order: int | None
    gradings: Sequence[Sequence[int]]
    shortcut: Shortcut | None = None
    vectors: bool = False

    @property
    def free(self) -> list[int]:
        return [index for index in range(len(self.field.names)) if index not in self.fixed]

    def exact(self) -> list[RationalFunction]:
        return self._persistently(lambda attempt: Rationals(attempt, self.vectors))

    def modulo(self, prime: int) -> list[RationalFunction]:
        """Directly if possible; from the exact result for a prime that is small, huge or divides a pivot."""
        try:
            if _GENERIC_FROM < prime < WORD_PRIME_BOUND:
                return self._persistently(lambda attempt: Residues(prime, attempt))
            if 2 < prime < WORD_PRIME_BOUND and not self.free:
                values = Residues(prime).constants(Restricted(self.box, self.fixed))
                return [self.field.constant(value) for value in values]
        except Singular:
            raise
        except Unlucky:
            pass
        return [reduced_modulo(function, prime) for function in self.exact()]

    def _persistently(self, ring_of: Callable[[int], Ring]) -> list[RationalFunction]:
        """A failure counts only if it repeats with other points and primes."""
        for attempt in range(_ATTEMPTS - 1):
            try:
                return self._attempt(ring_of(attempt))
            except Unlucky:
                if self.shortcut and self.shortcut.is_taken:
                    self.shortcut.is_taken = False
                    progress.note("that result failed its test at a fresh point; sampling directly instead")
        return self._attempt(ring_of(_ATTEMPTS - 1))

    def _attempt(self, ring: Ring) -> list[RationalFunction]:
        if not self.free:
            return [self.field.constant(value) for value in self._constants(ring)]
        source = at_values(self.box, self.fixed, ring.prime, ring.random)
        distinct, positions = _distinct_outputs(source, ring)
        found = self._functions(source, distinct, ring) if len(distinct) else []
        functions = [found[position] if position >= 0 else self.field.zero for position in positions.tolist()]
        with progress.stage("testing the result"):
            self._test(functions, source, ring)
        return functions

    def _constants(self, ring: Ring) -> list[Fraction]:
        restricted = Restricted(self.box, self.fixed)
        try:
            return ring.constants(restricted)
        except DividedByZero:
            if not self.fixed:
                raise
        return ring.constants(Limit(restricted, ring.prime, ring.random))

    def foreseen(self, ring: Ring) -> Estimate:
        source = at_values(self.box, self.fixed, ring.prime, ring.random)
        distinct, _ = _distinct_outputs(source, ring)
        if not len(distinct):
            return Estimate(0, 0.0, 0)
        _, _, known, remainders = self._factorised(Selected(source, distinct), ring)
        return foresee(remainders, known, ring)

    def _factorised(self, source: Source, ring: Ring) -> tuple[Scaling, list[str], Factorisation, Source]:
        """With the names of the variables that are kept, and the polynomials that are left."""
        names = [self.field.names[index] for index in self.free]
        gradings = [[weights[index] for index in self.free] for weights in self.gradings]
        if self.order is not None:
            gradings = [weights for weights in gradings if not weights[names.index(SERIES_VARIABLE)]]
        scaling = find_scaling(source, gradings, ring.prime, ring.random)
        scaled = Restricted(source, dict.fromkeys(scaling.scales, 1))
        kept = [names[index] for index in scaled.free]
        with progress.stage("degrees and factors"):
            known = factorise(scaled, np.array([name != SERIES_VARIABLE for name in kept]), ring)
        return scaling, kept, known, Stripped(scaled, known.factors, known.powers)

    def _functions(self, everything: Source, distinct: Integers, ring: Ring) -> list[RationalFunction]:
        source = Selected(everything, distinct)
        scaling, kept, known, remainders = self._factorised(source, ring)
        if self.order is None:
            foreseen = self._foreseen_for_shortcut(remainders, known, ring)
            if foreseen and self.shortcut and self.shortcut.is_long(foreseen):
                with source.sampler.set_aside():
                    outputs = self.shortcut.outputs(foreseen)
                if outputs:
                    self.shortcut.is_taken = True
                    return [outputs(output) for output in distinct.tolist()]
            announce(remainders, known, ring, foreseen)
            finished = ring.packed(remainders, known.bounds)
            return finished_functions(self.field, ring, self.free, scaling, known, finished)
        variable = kept.index(SERIES_VARIABLE)
        wanted = self.order + 1 - known.powers[:, variable]
        numerators = lowest_orders(remainders, known.bounds, variable, wanted, ring)
        assembly = Assembly(self.field, ring, self.free, scaling, known, numerators)
        return [assembly.series(output, variable, self.order) for output in range(source.outputs)]

    def _foreseen_for_shortcut(self, remainders: Source, known: Factorisation, ring: Ring) -> Estimate | None:
        """The refined estimate takes more slices, which a short job is spared."""
        if not self.shortcut or self.shortcut.is_tried or remainders.sampler.in_order_of_format_1:
            return None
        self.shortcut.is_tried = True
        is_long = self.shortcut.is_long(foresee(remainders, known, ring, refined=False))
        return foresee(remainders, known, ring) if is_long else None

    def _test(self, functions: list[RationalFunction], source: Source, ring: Ring) -> None:
        """The finished functions against the box itself."""
        for prime in ring.test_primes():
            point = ring.random.integers(1, prime, len(self.field.names))
            if self.order is None:
                expected = source.all_values(point[None, self.free], prime)[:, 0].tolist()
            else:
                variable = self.free.index(self.field.names.index(SERIES_VARIABLE))
                expected = sampled_series(source, point[self.free], variable, self.order, prime, ring.random)
            distinct = {id(function): function for function in functions}
            try:
                values = {key: function.modulo(point.tolist(), prime) for key, function in distinct.items()}
            except ZeroDivisionError:
                raise Unlucky from None
            if [values[id(function)] for function in functions] != expected:
                raise Unlucky


def _distinct_outputs(source: Source, ring: Ring) -> tuple[Integers, Integers]:
    """One output for each function other than 0; and for every output its place among those, or -1."""
    values = source.all_values(ring.random.integers(1, ring.prime, (2, source.inputs)), ring.prime)
    positions = {(0, 0): -1}
    firsts: list[int] = []
    keys = list(zip(*values.T.tolist(), strict=True))
    for output, key in enumerate(keys):
        if key not in positions:
            positions[key] = len(firsts)
            firsts.append(output)
    return np.array(firsts, np.int64), np.array([positions[key] for key in keys])
