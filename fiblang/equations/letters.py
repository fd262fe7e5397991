"""From matrices in eps-form to an alphabet and constant matrices."""

import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import fmpz_mod_ctx, fmpz_mod_mat

from fiblang.algebra.exact.radicals import RATIONAL, Coefficient, Radical
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.exact.square_roots import split_square, square_root
from fiblang.equations.odd_letters import odd_letters
from fiblang.equations.residues import Form, poles_of
from fiblang.equations.result import DlogForm, Letter, Matrix

Position = tuple[int, int]

_PRIME = 2**255 - 19
"""Large enough that constants of up to 38 digits are recovered from one residue."""


def dlog_form(matrices: Mapping[str, Matrix], eps: RationalFunction) -> DlogForm | None:
    """Write the matrices as eps * sum C_k dlog(letter_k); None if no such form is found.

    The constants are fitted at random points, and then every entry is compared exactly.
    """
    letters: list[Letter] = []
    constants: list[dict[Position, Coefficient]] = []
    zero = Coefficient(eps.field, {})
    for radical, entries in _forms_by_radical(matrices, eps).items():
        found = _decompose_up_to_a_root(Coefficient.of(eps.field.one, radical), list(entries.values()))
        if found is None:
            return None
        for letter, factors in found:
            if letter not in letters:
                letters.append(letter)
                constants.append({})
            matrix = constants[letters.index(letter)]
            matrix |= {at: matrix.get(at, zero) + c for at, c in zip(entries, factors, strict=True) if c}
    order = sorted((k for k in range(len(letters)) if constants[k]), key=lambda k: _simplicity(letters[k]))
    return DlogForm(tuple(letters[k] for k in order), tuple(constants[k] for k in order), tuple(matrices))


def _forms_by_radical(
    matrices: Mapping[str, Matrix], eps: RationalFunction
) -> dict[Radical, dict[Position, Form]]:
    """The entries divided by eps, as one-forms with rational components times a radical."""
    forms: dict[Radical, dict[Position, Form]] = {}
    for name, matrix in matrices.items():
        for row, entries in enumerate(matrix):
            for column, entry in entries.items():
                for radical, value in entry.parts.items():
                    blank = dict.fromkeys(matrices, eps.field.zero)
                    forms.setdefault(radical, {}).setdefault((row, column), blank)[name] = value / eps
    return forms


def _decompose_up_to_a_root(
    root: Coefficient, forms: Sequence[Form]
) -> list[tuple[Letter, list[Coefficient]]] | None:
    """A master with sqrt(s*(4 - s)) in place of sqrt(s*(s - 4)) puts sqrt(-1) into the constants."""
    for unit in _constant_roots(root):
        [(radical, factor)] = (root * unit.inverse()).parts.items()
        found = _decompose(
            radical, [{name: value * factor for name, value in form.items()} for form in forms]
        )
        if found is not None:
            return [(x, [unit * Coefficient.of(root.field.constant(c)) for c in row]) for x, row in found]
    return None


def _constant_roots(root: Coefficient) -> Iterator[Coefficient]:
    """The factors that the constants of forms with this radical may have, the likeliest first."""
    field, squared = root.field, (root * root).as_rational()
    yield Coefficient.of(field.one)
    if squared is not None:
        outside, inside = split_square(squared)
        if not inside.variables():
            yield root * Coefficient.of(outside.inverse())
        content = int(inside.numerator.content())
        yield from (square_root(field.constant(c)) for c in sorted({-1, content, -content} - {1}, key=abs))


def _decompose(radical: Radical, forms: Sequence[Form]) -> list[tuple[Letter, list[Fraction]]] | None:
    """Letters, each with its constant in every one of the forms."""
    if radical == RATIONAL:
        letters = [Letter(pole) for pole in poles_of(forms)]
    else:
        independent, _ = _relations(forms, len(forms))
        letters = odd_letters(radical, [forms[k] for k in independent])
    dlogs = [_dlog(letter, radical, forms[0]) for letter in letters]
    independent, rows = _relations([*dlogs, *forms], len(dlogs) + 1)
    if any(k >= len(dlogs) for k in independent):
        return None
    for column, form in enumerate(forms, len(dlogs)):
        terms = [(row[column], dlogs[k]) for k, row in zip(independent, rows, strict=True) if row[column]]
        if any(value != sum(dlog[name] * c for c, dlog in terms) for name, value in form.items()):
            return None
    return [(letters[k], row[len(dlogs) :]) for k, row in zip(independent, rows, strict=True)]


def _dlog(letter: Letter, radical: Radical, names: Form) -> Form:
    return {x: value.parts.get(radical, value.field.zero) for x, value in letter.dlog(names).items()}


def _relations(forms: Sequence[Form], most: int) -> tuple[list[int], list[list[Fraction]]]:
    """The first forms that are independent over Q, if at most `most`, and every form's factor for each."""
    generator = random.Random(0)
    variables = len(next(iter(forms[0].values())).field.names)
    samples: list[list[int]] = []
    while len(samples) <= most:
        point = [generator.getrandbits(40) for _ in range(variables)]
        direction = {name: generator.getrandbits(40) for name in forms[0]}
        samples.append([_sample(form, point, direction) for form in forms])
    echelon, rank = fmpz_mod_mat(samples, fmpz_mod_ctx(_PRIME)).rref()
    rows = [[_fraction(int(value)) for value in row] for row in echelon.tolist()[:rank]]
    return [next(k for k, value in enumerate(row) if value) for row in rows], rows


def _sample(form: Form, point: Sequence[int], direction: Mapping[str, int]) -> int:
    return (
        sum(direction[name] * value.modulo(point, _PRIME) for name, value in form.items() if value) % _PRIME
    )


def _fraction(residue: int) -> Fraction:
    nearest = Fraction(residue, _PRIME).limit_denominator(2**127)
    return Fraction(residue * nearest.denominator - _PRIME * nearest.numerator, nearest.denominator)


def _simplicity(letter: Letter) -> tuple[object, ...]:
    roots = [base for radical in (letter.odd.parts if letter.odd else ()) for base, _ in radical.powers]
    return len(roots), [_size(base) for base in roots], _size(letter.even)


def _size(value: RationalFunction) -> tuple[object, ...]:
    polynomial = value.numerator
    terms = [([-int(power) for power in powers], int(c)) for powers, c in polynomial.terms()]
    return int(polynomial.total_degree()), len(terms), terms
