"""The numbers under the roots, such as the -3 of an equal-mass vacuum, that make every residue rational.

Each residue is a rational number times sqrt(D). For one prime factor of D at a time, the masters must fall
into two kinds, such that just the residues with that prime link different kinds. The kinds are the positive
and negative eigenspaces of a matrix that anticommutes with those residues and commutes with the others.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import fmpq, fmpq_mat, fmpq_poly

from fiblang.algebra.exact.rational import Field, RationalFunction, from_fmpq
from fiblang.algebra.exact.square_roots import split_square
from fiblang.algebra.tape.recorder import Recorder
from fiblang.equations.canonical import matrices as mx
from fiblang.equations.canonical.diagonal import by_root
from fiblang.equations.canonical.factorise import similarity
from fiblang.equations.canonical.matrices import Dense, Row
from fiblang.equations.canonical.radicands import odd_primes
from fiblang.equations.canonical.recorded import record_matrix
from fiblang.equations.residues import Form, RandomSlice, poles_of

Primes = frozenset[RationalFunction]


def with_rational_residues(
    connections: Mapping[str, Dense], roots: Row, levels: Sequence[int]
) -> tuple[Dense, Row]:
    """(rotation, radicands) for matrices at a fixed eps: sqrt(radicands) * rotation * masters is canonical.

    A master takes in none of a higher level. A prime that no rotation removes is left as it is.
    """
    field, size = roots[0].field, len(roots)
    rotation, radicands, residues = mx.identity(field, size), list(roots), _residues(connections, roots)
    for prime in sorted(frozenset().union(*(primes for primes, _ in residues)), key=repr):
        classes = list(by_root(radicands).values())
        pairs = [
            (matrix, mx.scaled(-field.one, matrix) if prime in primes else matrix)
            for primes, matrix in residues
        ]
        if (grading := _grading(pairs, classes, levels)) is None:
            continue
        step = mx.identity(field, size)
        for members in classes:
            kinds = _eigenspaces(mx.part(grading, members, members))
            mx.put(step, members, members, [row for _, row in kinds])
            for a, (negative, _) in zip(members, kinds, strict=False):
                radicands[a] *= prime if negative else 1
        inverse, rotation = mx.invert(step), mx.multiply(step, rotation)
        residues = [(primes, mx.multiply(mx.multiply(step, old), inverse)) for primes, old in residues]
    return rotation, radicands


def _grading(
    pairs: Sequence[tuple[Dense, Dense]], classes: Sequence[Sequence[int]], levels: Sequence[int]
) -> Dense | None:
    """An invertible X with left * X = X * right for all pairs; a diagonal one if possible."""
    field = pairs[0][0][0][0].field
    recorder = Recorder(Field(field.names[:1]))
    samples = [(record_matrix(recorder, left), record_matrix(recorder, right)) for left, right in pairs]
    mixing = [(a, b) for members in classes for a in members for b in members if levels[b] <= levels[a]]
    return similarity(recorder, samples, [[(a, a) for a in range(len(levels))], mixing], field)


def _eigenspaces(matrix: Dense) -> list[tuple[bool, Row]]:
    """A basis of rows, each with whether its eigenvalue is negative, ordered by their last entries."""
    field, size = matrix[0][0].field, len(matrix)
    numbers = [
        [fmpq(*(entry.as_fraction() or Fraction(0)).as_integer_ratio()) for entry in row] for row in matrix
    ]
    eigenvalues = fmpq_mat(numbers).charpoly().roots()
    if sum(count for _, count in eigenvalues) < size:
        return [(False, row) for row in mx.identity(field, size)]
    rows = []
    for value, count in eigenvalues:
        shifted = fmpq_mat(numbers) - fmpq_mat([[value * (a == b) for b in range(size)] for a in range(size)])
        power = [[field.constant(from_fmpq(entry)) for entry in row] for row in (shifted**count).tolist()]
        backwards = mx.echelon([row[::-1] for row in mx.left_kernel(power)])
        rows += [(-column, value < 0, row[::-1]) for column, row in backwards.items()]
    return [(negative, row) for _, negative, row in sorted(rows, key=lambda entry: entry[0])]


def _residues(connections: Mapping[str, Dense], roots: Row) -> list[tuple[Primes, Dense]]:
    """Rational matrices, each with the primes under the root that it takes in a residue."""
    field, size = roots[0].field, len(roots)
    slice_ = RandomSlice(field, list(connections))
    forms = {
        (a, b): {x: matrix[a][b] for x, matrix in connections.items()}
        for a in range(size)
        for b in range(size)
    }
    forms = {position: form for position, form in forms.items() if any(form.values())}
    moduli = [slice_.polynomial(pole.numerator) for pole in poles_of(forms.values())]
    found: dict[tuple[int, Primes], Dense] = defaultdict(lambda: mx.diagonal([field.zero] * size))
    for (a, b), form in forms.items():
        for pole, square, factor in _entry_residues(form, roots[a] / roots[b], slice_, moduli):
            outside, inside = split_square(field.constant(square))
            found[pole, odd_primes(inside)][a][b] += outside * factor
    return [(primes, matrix) for (_, primes), matrix in found.items()]


def _entry_residues(
    form: Form, radicand: RationalFunction, slice_: RandomSlice, moduli: Sequence[fmpq_poly]
) -> Iterator[tuple[int, Fraction, Fraction]]:
    """(pole, D, c) for each part c * sqrt(D) of a residue of sqrt(radicand) * form; -1 is infinity."""
    outside, inside = split_square(radicand)
    above, below = slice_.form({name: value * outside for name, value in form.items()})
    square = slice_.polynomial(inside.numerator)
    if above and 2 * (below.degree() - above.degree() - 1) == square.degree():
        factor = above.leading_coefficient() / below.leading_coefficient()
        yield -1, from_fmpq(square.leading_coefficient()), from_fmpq(factor)
    for pole, modulus in enumerate(moduli):
        if modulus.degree() < 1 or below % modulus or not square % modulus:
            continue
        unit, inverse, _ = below.derivative().xgcd(modulus)
        value = above * inverse / unit[0] % modulus
        rational = _trace(value, modulus) / modulus.degree() if inside == 1 else fmpq(0)
        for part in filter(None, (fmpq_poly([rational]), value - rational)):
            squared = (part / part.leading_coefficient()) ** 2 * square % modulus
            if squared.degree() == 0:
                yield pole, from_fmpq(squared[0]), from_fmpq(part.leading_coefficient())


def _trace(value: fmpq_poly, modulus: fmpq_poly) -> fmpq:
    """The sum of the values at the roots of the modulus."""
    return (value * modulus.derivative() % modulus)[modulus.degree() - 1] / modulus.leading_coefficient()
