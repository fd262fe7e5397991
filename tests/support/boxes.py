"""Black boxes whose functions are known beforehand, because they are recorded from them."""

import numpy as np

from fiblang.algebra.exact.rational import Field
from fiblang.algebra.tape.recorder import Recorder


def variables(names):
    field = Field(tuple(names.split()))
    return field, *map(field.variable, field.names)


def tape_of(functions, field):
    recorder = Recorder(field)
    return recorder.finish([recorder.rational(field.zero + function) for function in functions])


def congruent(found, expected, prime):
    difference = found.numerator * expected.denominator - found.denominator * expected.numerator
    return all(int(c) % prime == 0 for c in difference.coeffs())


class Counting:
    """Counts the points asked for, and fails wherever `hole` vanishes, as a pivot would."""

    def __init__(self, functions, field, hole=None):
        self.tape = tape_of([*functions, field.one if hole is None else 1 / hole], field)
        self.inputs, self.outputs = len(field.names), len(functions)
        self.samples = 0
        self.primes = set()

    def evaluate(self, points, prime):
        self.samples += len(points)
        self.primes.add(prime)
        values, flags = self.tape.evaluate(points, prime)
        return np.ascontiguousarray(values[:, :-1]), flags

    def fingerprint(self):
        return self.tape.fingerprint()


def sample_functions():
    """Big enough to take several requests, two primes and a search for denominators."""
    field, eps, s, t = variables("eps s t")
    big = (3 * eps + 5 * s - 7 * t + 1234) ** 7 / ((2 * eps - 1) * (s + t) ** 2 * (s * t - eps))
    return field, [big, (s - t) / (eps * (s + t))]
