"""From residues modulo several primes to integers and fractions."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang import progress
from fiblang.algebra.exact.primes import small_fraction
from fiblang.algebra.machine import memory
from fiblang.algebra.machine.threads import in_threads
from fiblang.algebra.reconstruction import zippel
from fiblang.algebra.reconstruction.modular import Random, invert, multiply, residues, subtract
from fiblang.algebra.reconstruction.packed import Packed
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.remainders import Moduli, reduced
from fiblang.algebra.reconstruction.sources import Selected, Source
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.algebra.tape.black_box import Flags, Integers
from fiblang.algebra.tape.program import starts_of

Numbers = NDArray[Any]
"""Python integers."""

_TRIES = 4
_BYTES_A_RESIDUE = 32


class _Probe:
    """Some outputs at a random point that takes no part in finding them; at two, to compare up to scale."""

    def __init__(
        self, source: Source, outputs: Integers, prime: int, random: Random, up_to_scale: bool
    ) -> None:
        self.prime, self._up_to_scale = prime, up_to_scale
        self._points = random.integers(1, prime, (1 + up_to_scale, source.inputs))
        self._values = np.zeros((source.outputs, len(self._points)), np.int64)
        self._values[outputs] = source.values(self._points, prime, outputs)

    def confirms(self, outputs: Integers, guesses: Polynomials, denominators: list[int]) -> Flags:
        prime = self.prime
        sampled, guessed = self._values[outputs].T, guesses.at(self._points, prime).T
        if self._up_to_scale:
            return multiply(sampled[0], guessed[1], prime) == multiply(sampled[1], guessed[0], prime)
        return multiply(sampled[0], residues([value % prime for value in denominators]), prime) == guessed[0]

    def accepted(self, outputs: Integers, image: Polynomials) -> Polynomials:
        """The outputs' image modulo this prime, with its scale fixed if that is free."""
        if (image.at(self._points, self.prime) != self._values[outputs]).any():
            raise Unlucky
        if not self._up_to_scale:
            return image
        leading = invert(image.coefficients[image.starts[:-1]], self.prime)
        return image.having(multiply(image.coefficients, leading[image.owners], self.prime))


@dataclass
class _Batch:
    """Unfinished outputs that one thread works on. Their coefficients are residues [term, prime]."""

    outputs: Integers
    known: Polynomials

    def finish(self, moduli: Moduli, probe: _Probe) -> list[tuple[int, Packed]]:
        """Give up the polynomials whose coefficients look complete, and which the probe confirms."""
        known = self.known
        denominators, limbs, widths = moduli.guess(known.starts, known.coefficients)
        guessed = np.flatnonzero(widths)
        guesses = known.having(reduced(limbs, probe.prime)).select(guessed)
        right = guessed[probe.confirms(self.outputs[guessed], guesses, [denominators[i] for i in guessed])]
        exponents = known.exponents.astype(np.uint16)
        finished = []
        for index, output in zip(right.tolist(), self.outputs[right].tolist(), strict=True):
            span = known.span(index)
            own = limbs[span, : widths[index]].copy()
            finished.append((output, Packed(exponents[span].copy(), own, denominators[index])))
        left = np.setdiff1d(np.arange(len(known)), right, assume_unique=True)
        self.outputs, self.known = self.outputs[left], known.select(left)
        return finished

    def add(self, image: Integers, probe: _Probe) -> None:
        values = probe.accepted(self.outputs, self.known.having(image)).coefficients
        self.known = self.known.having(np.column_stack([self.known.coefficients, values]))


def first_image(
    source: Source, bounds: zippel.Bounds, prime: int, random: Random, up_to_scale: bool
) -> tuple[list[tuple[Integers, Polynomials]], list[int]]:
    """Polynomials modulo one prime, tested at a point: in batches, each with its outputs; and the order."""
    with progress.stage("finding the terms"):
        images, order = zippel.discover(source, bounds, prime, random)
        probe = _Probe(source, np.arange(source.outputs), prime, random, up_to_scale)
        outputs = np.split(np.arange(source.outputs), starts_of([len(image) for image in images])[1:-1])
        batches = list(zip(outputs, images, strict=True))
        return source.sampler.each(lambda batch: (batch[0], probe.accepted(*batch)), batches), order


def lift_polynomials(
    source: Source,
    bounds: zippel.Bounds,
    prime: int,
    others: Iterator[int],
    random: Random,
    up_to_scale: bool,
) -> Iterator[tuple[int, Packed]]:
    """Each output with its index. One leaves the work as soon as a new prime confirms it."""
    images, order = first_image(source, bounds, prime, random, up_to_scale)
    batches: list[_Batch] = []
    zero = Packed(np.empty((0, source.inputs), np.uint16), np.empty((0, 1), np.uint64), 1)
    while images:
        outputs, image = images.pop(0)
        yield from ((output, zero) for output in outputs[image.counts == 0].tolist())
        if len(filled := np.flatnonzero(image.counts)):
            batches.append(_Batch(outputs[filled], image.having(image.coefficients[:, None]).select(filled)))
    sampler, primes, next_guess = source.sampler, [prime], 1
    while batches:
        prime = next(others)
        probe = _Probe(source, _outputs(batches), prime, random, up_to_scale)
        if len(primes) == next_guess:
            next_guess += 1 + len(primes) // 8
            finish = partial(_Batch.finish, moduli=Moduli(primes), probe=probe)
            for finished in in_threads(finish, batches, min(sampler.jobs, len(batches))):
                yield from finished
            batches = [batch for batch in batches if len(batch.outputs)]
        if batches:
            with progress.stage("another prime"):
                _add_prime(Selected(source, _outputs(batches)), batches, bounds, order, probe, random)
                primes.append(prime)


def _outputs(batches: list[_Batch]) -> Integers:
    return np.concatenate([batch.outputs for batch in batches])


def _add_prime(
    source: Source,
    batches: list[_Batch],
    bounds: zippel.Bounds,
    order: list[int],
    probe: _Probe,
    random: Random,
) -> None:
    memory.require(_BYTES_A_RESIDUE * sum(len(batch.known.exponents) for batch in batches))
    images = zippel.refit(source, [batch.known for batch in batches], bounds, order, probe.prime, random)
    source.sampler.each(lambda index: batches[index].add(images[index], probe), range(len(batches)))


def lift_constants(source: Source, primes: Iterator[int]) -> list[Fraction]:
    """The outputs of a source without inputs."""
    point = np.empty((1, 0), np.int64)
    pending = np.arange(source.outputs)
    guesses: dict[int, Fraction] = {}
    found: dict[int, Fraction] = {}
    combined, modulus, used = np.zeros(source.outputs, object), 1, 0
    while len(pending):
        # The same for any number of threads, or a checkpoint would not fit.
        some = list(islice(primes, 1 if used < 2 else 2 + 2 * (used // 8)))
        jobs = source.sampler.jobs if source.sampler.worth_threads(len(some)) else 1
        images = in_threads(partial(source.values, point, outputs=pending), some, jobs)
        for prime, image in zip(some, images, strict=True):
            combined[pending] = _combine(combined[pending], modulus, image[:, 0], prime)
            modulus, used = modulus * prime, used + 1
        for output, guess in guesses.items():
            if (guess.numerator - guess.denominator * combined[output]) % modulus == 0:
                found[output] = guess
        pending = residues([output for output in pending.tolist() if output not in found])
        guesses = _fractions(combined, modulus, pending)
    return [found[output] for output in range(source.outputs)]


def _fractions(combined: Numbers, modulus: int, pending: Integers) -> dict[int, Fraction]:
    """Neighbours tend to share a denominator, which saves most of Euclid's steps. Gives up early."""
    guesses = {}
    shared, failures = 1, 0
    for output in pending.tolist():
        guess = _near_denominator(combined[output], shared, modulus)
        if guess is None:
            failures += 1
            if failures > _TRIES:
                break
        else:
            guesses[output] = guess
            shared = guess.denominator if shared % guess.denominator else shared
    return guesses


def _near_denominator(value: int, denominator: int, modulus: int) -> Fraction | None:
    scaled = value * denominator % modulus
    for sign, positive in ((1, scaled), (-1, modulus - scaled)):
        if positive << 24 < modulus:
            return Fraction(sign * positive, denominator)
    if denominator > 1 and (guess := small_fraction(scaled, modulus)) is not None:
        return guess / denominator
    return small_fraction(value, modulus)


def _combine(known: Numbers, modulus: int, image: Integers, prime: int) -> Numbers:
    """The Chinese remainder theorem."""
    digits = multiply(subtract(image, residues(known % prime), prime), pow(modulus, -1, prime), prime)
    return known + digits.astype(object) * modulus
