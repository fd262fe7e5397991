"""From residues modulo several primes to integers and fractions."""

from collections.abc import Iterator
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
from fiblang.algebra.reconstruction.polynomials import Polynomials
from fiblang.algebra.reconstruction.sources import Selected, Source
from fiblang.algebra.sampling.sampler import Unlucky
from fiblang.algebra.tape.black_box import Flags, Integers

Numbers = NDArray[Any]
"""Python integers."""

_PREVIEW = 12
_TRIES = 4
_BYTES_A_TERM = 400
"""As Python integers, and then in FLINT and in print."""


class _Probe:
    """Some outputs at a random point that takes no part in finding them; at two, to compare up to scale."""

    def __init__(
        self, source: Source, outputs: Integers, prime: int, random: Random, up_to_scale: bool
    ) -> None:
        self._prime, self._up_to_scale = prime, up_to_scale
        self._points = random.integers(1, prime, (1 + up_to_scale, source.inputs))
        self._values = np.zeros((source.outputs, len(self._points)), np.int64)
        self._values[outputs] = source.values(self._points, prime, outputs)

    def confirms(self, outputs: Integers, guesses: Polynomials, denominators: Numbers) -> Flags:
        prime = self._prime
        sampled, guessed = self._values[outputs].T, guesses.at(self._points, prime).T
        if self._up_to_scale:
            return multiply(sampled[0], guessed[1], prime) == multiply(sampled[1], guessed[0], prime)
        return multiply(sampled[0], residues(denominators % prime), prime) == guessed[0]

    def accepted(self, outputs: Integers, image: Polynomials) -> Polynomials:
        """The outputs' image modulo this prime, with its scale fixed if that is free."""
        if (image.at(self._points, self._prime) != self._values[outputs]).any():
            raise Unlucky
        if not self._up_to_scale:
            return image
        leading = invert(image.coefficients[image.starts[:-1]], self._prime)
        return image.having(multiply(image.coefficients, leading[image.owners], self._prime))


def first_image(
    source: Source, bounds: zippel.Bounds, prime: int, random: Random, up_to_scale: bool
) -> Polynomials:
    """Polynomials modulo one prime, tested at a point."""
    with progress.stage("finding the terms"):
        image, outputs = zippel.discover(source, bounds, prime, random), np.arange(source.outputs)
        return _Probe(source, outputs, prime, random, up_to_scale).accepted(outputs, image)


def lift_polynomials(
    source: Source,
    bounds: zippel.Bounds,
    prime: int,
    others: Iterator[int],
    random: Random,
    up_to_scale: bool,
) -> tuple[Polynomials, Numbers]:
    """Integer polynomials, and a denominator for each. One leaves the work when a new prime confirms it."""
    image = first_image(source, bounds, prime, random, up_to_scale)
    memory.require(_BYTES_A_TERM * len(image.coefficients))
    combined, modulus = image.having(image.coefficients.astype(object)), prime
    result, denominators = image.having(combined.coefficients.copy()), np.ones(len(image), object)
    pending, count, next_guess = np.flatnonzero(image.counts), 0, 1
    while len(pending):
        prime, count = next(others), count + 1
        probe = _Probe(source, pending, prime, random, up_to_scale)
        if count == next_guess:
            next_guess += 1 + count // 8
            guessed = _guess(combined, modulus, pending, result, denominators)
            right = probe.confirms(guessed, result.select(guessed), denominators[guessed])
            pending = np.setdiff1d(pending, guessed[right], assume_unique=True)
        if len(pending):
            with progress.stage("another prime"):
                support, terms = image.select(pending), image.terms_of(pending)
                values = zippel.refit(Selected(source, pending), support, bounds, prime, random)
                values = probe.accepted(pending, support.having(values)).coefficients
                combined.coefficients[terms] = _combine(combined.coefficients[terms], modulus, values, prime)
                modulus *= prime
    return result, denominators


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


def _guess(
    combined: Polynomials, modulus: int, pending: Integers, result: Polynomials, denominators: Numbers
) -> Integers:
    """Write down the polynomials whose coefficients look complete, and say which they are."""
    guessed = []
    for output in pending.tolist():
        span = combined.span(output)
        if guess := _over_one_denominator(combined.coefficients[span].tolist(), modulus):
            result.coefficients[span], denominators[output] = guess
            guessed.append(output)
    return residues(guessed)


def _over_one_denominator(values: list[int], modulus: int) -> tuple[list[int], int] | None:
    """Small integers with a common denominator.

    The denominator shows in any small coefficient. The others then need only as many bits as they have,
    and not twice as many as if each were reconstructed as a fraction.
    """
    half, bound = modulus // 2, modulus >> (4 + 18 // len(values))
    denominator = 1
    for some in (_spread(values, _PREVIEW), values)[len(values) <= 2 * _PREVIEW :]:
        while True:
            scaled = [(value * denominator + half) % modulus - half for value in some]
            if -bound < min(scaled) and max(scaled) < bound:
                break
            large = _spread([value for value in scaled if abs(value) >= bound], _TRIES)
            guess = next(filter(None, (small_fraction(value, modulus) for value in large)), None)
            if guess is None or guess.denominator == 1 or denominator > modulus:
                return None
            denominator *= guess.denominator
    return scaled, denominator


def _spread(values: list[int], count: int) -> list[int]:
    """A few entries, with the two ends, where coefficients are smallest."""
    if len(values) <= count:
        return values
    return [values[(len(values) - 1) * index // (count - 1)] for index in range(count)]
