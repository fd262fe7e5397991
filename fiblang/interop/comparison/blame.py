"""Finds the coefficient that makes a relation fail, and what it should have been."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from flint import fmpz_mod_ctx, fmpz_mod_mat

from fiblang.algebra.exact.primes import residue
from fiblang.algebra.exact.radicals import RATIONAL
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.tape.recorder import ZERO, Formula
from fiblang.errors import JobError
from fiblang.family.integrals import Integral
from fiblang.interop.comparison.judge import Failure, Judge
from fiblang.interop.comparison.reductions import Vector
from fiblang.interop.comparison.result import Mismatch
from fiblang.interop.tables.result import Relation
from fiblang.settings import Sampling

FEW_VARIABLES = 3
"""With more free variables than this, spelling out a coefficient may take longer than the comparison."""


def mismatch(failures: Sequence[Failure], sound: Sequence[Relation]) -> Mismatch:
    """For the failures at one place, and the relations from there that hold: samples of the same rule."""
    first = failures[0]
    suspects = _single_suspects(first)
    # The same term of a rule is to blame in each of its samples, and there it has the same shift.
    for other in failures[1:]:
        shifts = {_shift(other.relation, integral) for integral in _single_suspects(other)}
        suspects = [
            integral for integral in suspects if _shift(first.relation, integral) in shifts
        ] or suspects
    passed = Counter(_shift(relation, integral) for relation in sound for integral in relation.right)
    suspects.sort(key=lambda integral: passed[_shift(first.relation, integral)])
    blamed = suspects or _joint_suspects(first)
    relation = first.relation
    return Mismatch(relation.left, relation.location, tuple(blamed), bool(suspects), tuple(first.residual))


def with_values(found: Mismatch, failure: Failure, judge: Judge) -> Mismatch:
    """With the wrong coefficient and the right one, where that is cheap to find."""
    if not found.is_single:
        return found
    if any(term.radical != RATIONAL for term in failure.terms):
        return found
    suspect, right_side = found.suspects[0], failure.terms[len(failure.relation.left) :]
    sign, _ = judge.translation.integral(suspect)
    found = replace(found, theirs=next(sign * term.factor for term in right_side if term.theirs == suspect))
    try:
        return replace(found, ours=_right_coefficient(suspect, failure, judge))
    except (JobError, ZeroDivisionError):
        return found


def basis_map(
    masters: Sequence[Integral], judge: Judge
) -> dict[Integral, dict[Integral, RationalFunction | None]]:
    reductions, translation = judge.reductions, judge.translation
    recorder = reductions.recorder
    rows = {}
    for master in masters:
        sign, ours = translation.integral(master)
        rows[master] = {
            m: recorder.mul(recorder.constant(sign), formula) for m, formula in reductions.rows[ours].items()
        }
    known: dict[Formula, RationalFunction] = {
        recorder.constant(n): recorder.field.constant(n) for n in (1, -1)
    }
    formulas = sorted({formula for row in rows.values() for formula in row.values()} - set(known))
    fixed = translation.points[0] if len(translation.points) == 1 else {}
    invariants = {name: value for name, value in fixed.items() if name != "eps"}
    if len(recorder.field.names) - len(invariants) <= FEW_VARIABLES:
        known |= dict(zip(formulas, reductions.functions(formulas, Sampling(invariants)), strict=True))
    return {master: {m: known.get(formula) for m, formula in row.items()} for master, row in rows.items()}


def _right_coefficient(suspect: Integral, failure: Failure, judge: Judge) -> RationalFunction | None:
    translation, rows, recorder = judge.translation, judge.reductions.rows, judge.reductions.recorder
    point, modulus = translation.points[failure.relation.point], translation.result.modulus
    if len(recorder.field.names) - len(point) > FEW_VARIABLES:
        return None
    master = next(iter(failure.residual))
    sign, ours = translation.integral(suspect)
    left_side = len(failure.relation.left)
    others = [
        term for position, term in enumerate(failure.terms) if position < left_side or term.theirs != suspect
    ]
    rest = recorder.dot(
        [recorder.rational(term.factor) for term in others],
        [rows[term.ours].get(master, ZERO) for term in others],
    )
    formula = recorder.div(recorder.mul(recorder.constant(-sign), rest), rows[ours][master])
    if modulus and len(point) == len(recorder.field.names):
        [exact] = judge.reductions.functions([formula], Sampling(point))
        return recorder.field.constant(residue(exact.as_fraction() or 0, modulus))
    return None if modulus else judge.reductions.functions([formula], Sampling(point))[0]


def _shift(relation: Relation, integral: Integral) -> tuple[int, ...]:
    target = next(iter(relation.left), integral)
    return tuple(a - b for a, b in zip(integral.indices, target.indices, strict=False))


def _right_side(failure: Failure) -> dict[Integral, Vector]:
    vectors = failure.trial.vectors
    return {
        term.theirs: vectors[term.ours] for term in failure.terms if term.theirs in failure.relation.right
    }


def _single_suspects(failure: Failure) -> list[Integral]:
    """The integrals whose reductions are multiples of what is left over."""
    left, prime = failure.residual, failure.trial.prime
    pivot = next(iter(left))
    return [
        integral
        for integral, vector in _right_side(failure).items()
        if vector.keys() == left.keys()
        and all((vector[m] * left[pivot] - left[m] * vector[pivot]) % prime == 0 for m in left)
    ]


def _joint_suspects(failure: Failure) -> list[Integral]:
    """The integrals of which what is left over is a combination, the earlier ones preferred."""
    vectors: Mapping[Integral, Vector] = _right_side(failure)
    columns = [*vectors.values(), failure.residual]
    masters = sorted({master for column in columns for master in column})
    entries = [[column.get(master, 0) for column in columns] for master in masters]
    echelon, rank = fmpz_mod_mat(entries, fmpz_mod_ctx(failure.trial.prime)).rref()
    rows = [[int(entry) for entry in row] for row in echelon.tolist()[:rank]]
    pivots = [next(position for position, entry in enumerate(row) if entry) for row in rows if row[-1]]
    return [] if len(vectors) in pivots else [list(vectors)[pivot] for pivot in pivots]
