"""The change of momenta behind a renaming of lines. Unlike the renaming, it also maps numerators.

As many squares as there are loops serve as loop momenta on both sides. Each must go to a multiple of its
image, so only signs are left to try, and the other lines then say where the externals go. A sector whose
squares do not span the loop momenta, as when one of them occurs only in l1*l2, gets no map.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from fiblang.algebra.exact.rational import RationalFunction, Scalar, from_fmpq
from fiblang.family.completion import CONSTANT, LinearForm, LineSpan, complete, express_products
from fiblang.family.cuts import causal_momenta, cuts_of
from fiblang.family.flows import Flow, flow_of, is_square
from fiblang.family.integrals import lines_of
from fiblang.family.isometries import Pair, isometry
from fiblang.family.model import Family
from fiblang.family.small_matrices import Matrix, as_function, halved, identity, matrix_of, plain, sum_text
from fiblang.family.symmetries import SectorMap

_flow = lru_cache(maxsize=4096)(flow_of)


@dataclass(frozen=True, eq=False)
class MomentumMap:
    """Row i of the matrix is the source's momentum i in the target's momenta, both with the loops first."""

    source: Family
    target: Family
    renaming: SectorMap
    matrix: Matrix

    def images(self, lines: Sequence[int] | None = None) -> list[LinearForm]:
        """Each line of `complete(source)` as a form in a complete set of the lines of `complete(target)`.

        The set is the independent ones among `lines`; by default it begins with the target sector's own.
        """
        source, target = complete(self.source), complete(self.target)
        if lines is None:
            has_choice = len(_complete_set(target, tuple(range(target.size)))) < target.size
            lines = [*(lines_of(self.renaming.target) if has_choice else []), *range(target.size)]
        products, forms = _products(target, _complete_set(target, tuple(lines))), []
        for line in range(source.size):
            doubled, constant = _transformed(source, line, self.matrix)
            total: dict[int, Scalar] = {CONSTANT: constant}
            for (i, j), terms in products.items():
                if weight := halved(doubled[i, j]) if i == j else doubled[i, j]:
                    for other, value in terms.items():
                        total[other] = weight * value + total.get(other, 0)
            forms.append({k: as_function(target, value) for k, value in sorted(total.items()) if value})
        return forms

    def __str__(self) -> str:
        """Such as `k1 -> -k2 - p1, k2 -> k1`. Externals that stay are left out."""
        ours, theirs = (one.loops + one.externals for one in (self.source, self.target))
        units = identity(len(ours))
        return ", ".join(
            f"{name} -> {sum_text(self.matrix[k], theirs)}"
            for k, name in enumerate(ours)
            if k < len(self.source.loops) or not np.array_equal(self.matrix[k], units[k])
        )


def find_momentum_map(
    source: Family, target: Family, renaming: SectorMap, only_legs: bool = False
) -> MomentumMap | None:
    """A change of momenta with Jacobian 1 or -1 that turns each line of the sector into its image.

    It leaves the externals alone if it can, and else keeps their scalar products. Every line is verified.
    With `only_legs`, externals that the sector leaves free go only to legs, which keeps the images short.
    """
    if len({(one.field, one.externals, one.gram, one.euclidean) for one in (source, target)}) > 1:
        raise ValueError(f"the families {source.name} and {target.name} differ in their kinematics")
    if len(source.loops) != len(target.loops) or not _keeps_kinds(source, target, renaming):
        return None
    maps = (
        MomentumMap(source, target, renaming, matrix)
        for matrix in _candidates(source, target, renaming, only_legs)
    )
    return next((one for one in maps if _maps_lines(one) and _keeps_directions(one)), None)


def _keeps_kinds(source: Family, target: Family, renaming: SectorMap) -> bool:
    """Only a square may change its sign: any other line would move its i0."""
    return all(
        source.cuts >> line & 1 == target.cuts >> image & 1
        and is_square(source, line) == is_square(target, image)
        and (is_square(source, line) or renaming.factors.get(line, 1) > 0)
        for line, image in renaming.lines.items()
    )


def _candidates(source: Family, target: Family, renaming: SectorMap, only_legs: bool) -> Iterator[Matrix]:
    """Those that leave the externals alone come first, then those that give them whole coefficients."""
    loops, size = len(source.loops), len(source.loops) + len(source.externals)
    squares: dict[int, Flow] = {}
    for line in sorted(renaming.lines):
        flow = _flow(source, line)
        if flow and not flow.linear and _loop_parts([*squares.values(), flow]).rank() > len(squares):
            squares[line] = flow
    images = [flow for line in squares if (flow := _flow(target, renaming.lines[line]))]
    stretches = [
        _root(image.weight * renaming.factors.get(line, 1) / flow.weight)
        for (line, flow), image in zip(squares.items(), images, strict=True)
    ]
    if len(squares) < loops:
        return
    before, after = (from_fmpq(_loop_parts(flows).det()) for flows in (list(squares.values()), images))
    if abs(before) != abs(after * math.prod(stretches)):
        return
    (_, ours), (forward, theirs) = _frame(list(squares.values()), size), _frame(images, size)
    mine = np.array([(ours.T @ _doubled(source, line) @ ours)[:loops] for line in renaming.lines])
    yours = np.array(
        [
            (theirs.T @ _doubled(target, image) @ theirs)[:loops] * plain(renaming.factors.get(line, 1))
            for line, image in renaming.lines.items()
        ]
    )
    moving = []
    for signs in product((1, -1), repeat=loops):
        scales = np.array([plain(s * c) for s, c in zip(signs, stretches, strict=True)], object)
        scaled, middle = mine * scales[:, None], np.diag([*scales, *[1] * (size - loops)]).astype(object)
        if np.array_equal(scaled[..., :loops] * scales, yours[..., :loops]):
            if np.array_equal(scaled[..., loops:], yours[..., loops:]):
                yield ours @ middle @ forward
            else:
                moving.append((middle, _pairs(source, scaled[..., loops:], yours[..., loops:])))
    found = []
    for (middle, pairs), kept in product(moving, _futures(source)):
        if externals := isometry(source, kept + pairs, only_legs):
            middle[loops:, loops:] = matrix_of(externals)
            found.append(matrix_of(ours @ middle @ forward))
    yield from sorted(found, key=lambda matrix: sum(not isinstance(entry, int) for entry in matrix.flat))


def _pairs(family: Family, ours: Matrix, theirs: Matrix) -> tuple[Pair, ...]:
    rows = (map(tuple, part.reshape(-1, part.shape[-1])) for part in (ours, theirs))
    return tuple(
        (tuple(as_function(family, x) for x in a), tuple(as_function(family, x) for x in b))
        for a, b in dict.fromkeys(zip(*rows, strict=True))
        if any(a) or any(b)
    )


def _futures(family: Family) -> list[tuple[Pair, ...]]:
    """Where a cut line has a direction of its own, a momentum that tells the future has to stay."""
    cuts = cuts_of(family)
    if not cuts.directed:
        return [()]
    return [((one, one),) for one in ([cuts.total] if any(cuts.total) else causal_momenta(family))]


def _maps_lines(found: MomentumMap) -> bool:
    for line, image in found.renaming.lines.items():
        form, constant = _transformed(found.source, line, found.matrix)
        factor = plain(found.renaming.factors.get(line, 1))
        if constant != plain(found.target.lines[image].constant) * factor or not np.array_equal(
            form, _doubled(found.target, image)[: len(form)] * factor
        ):
            return False
    return True


def _keeps_directions(found: MomentumMap) -> bool:
    """Energy crosses a physical cut one way, whichever that is, so only the directed lines can go wrong."""
    loops = len(found.source.loops)
    for line in lines_of(cuts_of(found.source).directed & found.renaming.source):
        image = found.renaming.lines[line]
        ours, theirs = _flow(found.source, line), _flow(found.target, image)
        assert ours and theirs
        overlap = np.array(ours.loops) @ found.matrix[:loops, :loops] @ np.array(theirs.loops)
        if overlap * found.source.lines[line].direction * found.target.lines[image].direction <= 0:
            return False
    return True


def _loop_parts(flows: Sequence[Flow]) -> Any:
    return fmpq_mat([[fmpq(part.numerator, part.denominator) for part in flow.loops] for flow in flows])


def _frame(flows: Sequence[Flow], size: int) -> tuple[Matrix, Matrix]:
    """These momenta and the externals in terms of the family's momenta, and the inverse of that."""
    loops, forward, back = len(flows), identity(size), identity(size)
    forward[:loops] = matrix_of([flow.loops + flow.externals for flow in flows])
    back[:loops, :loops] = matrix_of([list(map(from_fmpq, row)) for row in _loop_parts(flows).inv().tolist()])
    back[:loops, loops:] = -back[:loops, :loops] @ forward[:loops, loops:]
    return forward, back


@lru_cache(maxsize=4096)
def _doubled(family: Family, line: int) -> Matrix:
    """The symmetric matrix S with 2 D = q.S.q + 2 constant, for the loop and external momenta q."""
    form = 0 * identity(len(family.loops) + len(family.externals))
    for (i, j), value in family.lines[line].products.items():
        form[i, j] = form[j, i] = plain(2 * value if i == j else value)
    return form


def _transformed(family: Family, line: int, matrix: Matrix) -> tuple[Matrix, Scalar]:
    """The loops' rows of `_doubled` after a change of momenta, and the new constant."""
    loops, form = len(family.loops), matrix.T @ _doubled(family, line) @ matrix
    constant = plain(family.lines[line].constant)
    for a, row in enumerate(family.gram):
        for b in range(a + 1):
            if (weight := form[loops + a, loops + b]) and row[b]:
                constant += row[b] * (halved(weight) if a == b else weight)
    return form[:loops], constant


@lru_cache(maxsize=256)
def _complete_set(family: Family, lines: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(LineSpan(family, lines).lines))


@lru_cache(maxsize=64)
def _products(family: Family, lines: tuple[int, ...]) -> dict[tuple[int, int], dict[int, Scalar]]:
    forms = express_products(family, lines)
    if len(forms) < len(express_products(family)):
        raise ValueError(f"the lines {lines} of {family.name} are no complete set")
    return {key: {line: plain(value) for line, value in form.items()} for key, form in forms.items()}


def _root(square: RationalFunction) -> Fraction:
    """The positive rational root, or 0 if there is none."""
    value = square.as_fraction() or Fraction(0)
    root = Fraction(math.isqrt(abs(value.numerator)), math.isqrt(value.denominator))
    return root if root**2 == value else Fraction(0)
