"""Turns numerators into functions as the lifting finishes them, and shelves those of a large table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from fiblang.algebra.exact.rational import Field, RationalFunction, factored
from fiblang.algebra.reconstruction.assembly import Assembly
from fiblang.algebra.reconstruction.factors import Factorisation
from fiblang.algebra.reconstruction.packed import Packed, unpacked
from fiblang.algebra.reconstruction.rings import Rationals, Ring
from fiblang.algebra.reconstruction.scaling import Scaling
from fiblang.algebra.reconstruction.shelf import Shelf

SMALL_TABLE = 20_000
"""In terms. Below this, loading the shelf's kernels costs more than they save."""
_TERMS_A_FUNCTION = 20
"""What a function costs beside its terms."""

Finished = tuple[int, Packed]


def finished_functions(
    field: Field,
    ring: Ring,
    free: Sequence[int],
    scaling: Scaling,
    known: Factorisation,
    numerators: Iterator[Finished],
) -> list[RationalFunction]:
    """One for each output, from numerators that come in any order."""
    functions = [field.zero] * len(known.powers)

    def in_memory(some: Sequence[Finished]) -> None:
        if not some:
            return
        outputs = [output for output, _ in some]
        scaled = replace(scaling, degrees=scaling.degrees[:, outputs])
        factors = replace(known, powers=known.powers[outputs])
        numerators = unpacked([(position, packed) for position, (_, packed) in enumerate(some)])
        assembly = Assembly(field, ring, free, scaled, factors, numerators)
        for position, output in enumerate(outputs):
            functions[output] = assembly.function(position)

    waiting: list[Finished] = []
    size = 0
    for finished in numerators:
        waiting.append(finished)
        size += len(finished[1].limbs) + _TERMS_A_FUNCTION
        if size > SMALL_TABLE:
            if isinstance(ring, Rationals):
                break
            in_memory(waiting)
            waiting, size = [], 0
    else:
        in_memory(waiting)
        return functions
    shelving, unshelved = _Shelving(field, free, scaling, known), []
    for output, packed in chain(waiting, numerators):
        if (function := shelving.function(output, packed)) is None:
            unshelved.append((output, packed))
        else:
            functions[output] = function
    in_memory(unshelved)
    return functions


class _Shelving:
    """Puts the scales back, into the known factors once and into each numerator as it comes."""

    def __init__(self, field: Field, free: Sequence[int], scaling: Scaling, known: Factorisation) -> None:
        kept, scales = [v for v in range(len(free)) if v not in scaling.scales], list(scaling.scales)
        self._embedding = np.zeros((len(free), len(kept)), np.int64)
        self._embedding[kept], self._embedding[scales] = np.eye(len(kept)), -scaling.weights[:, kept]
        factors = [field.context.gen(v) for v in free]
        places = {str(factor): place for place, factor in enumerate(factors)}
        entries, negated = [], []
        for index in range(len(known.factors)):
            span = known.factors.span(index)
            exponents, lowest = self._homogeneous(known.factors.exponents[span])
            monomials = np.zeros((exponents.shape[1], len(field.names)), np.int64)
            monomials[:, free] = exponents.T
            terms = zip(
                map(tuple, monomials.tolist()), known.factors.coefficients[span].tolist(), strict=True
            )
            content, powers = factored(field.context.from_dict(dict(terms)))
            assert abs(content) == 1, "known factors are primitive"
            negated.append(content < 0)
            entries += [(index, place, power) for place, power in enumerate(lowest.tolist())]
            for base, power in powers:
                if places.setdefault(str(base), len(factors)) == len(factors):
                    factors.append(base)
                entries.append((index, places[str(base)], power))
        self._powers = np.zeros((len(known.powers), len(factors)), np.int64)
        for index, place, power in entries:
            self._powers[:, place] += power * known.powers[:, index]
        self._powers[:, scales] += scaling.degrees.T
        self._signs = (1 - 2 * (known.powers[:, np.array(negated, bool)].sum(axis=1) % 2)).tolist()
        self._shelf = Shelf(field, free, factors)

    def function(self, output: int, packed: Packed) -> RationalFunction | None:
        if not len(packed.limbs):
            return self._shelf.field.zero
        exponents, lowest = self._homogeneous(packed.exponents)
        powers = self._powers[output].copy()
        powers[: len(lowest)] += lowest
        return self._shelf.add(exponents, packed, powers, self._signs[output])

    def _homogeneous(self, kept: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The exponents [free variable, term] over a monomial, and that monomial's."""
        exponents = self._embedding @ kept.T
        lowest = exponents.min(axis=1)
        return exponents - lowest[:, None], lowest
