"""The facets of a cone of integer vectors, by the double description method (Motzkin et al., 1953)."""

from collections.abc import Sequence
from math import gcd

from flint import fmpz_mat

Form = tuple[int, ...]


def facets_of_cone(vectors: Sequence[Sequence[int]]) -> list[Form]:
    """The primitive linear forms that vanish on a facet and are positive elsewhere. The vectors must span.

    The cost follows the number of facets, and not the volume.
    """
    dimension = len(vectors[0])
    echelon, _, _ = fmpz_mat([list(vector) for vector in vectors]).transpose().rref()
    first = [next(k for k, entry in enumerate(row) if entry) for row in echelon.tolist()]
    dual = fmpz_mat([list(vectors[k]) for k in first]).inv().numer_denom()[0].transpose()
    everything = sum(1 << k for k in first)
    # Each form is kept with the vectors on which it vanishes, as bits.
    forms = {_primitive(row): everything ^ 1 << k for k, row in zip(first, dual.tolist(), strict=True)}
    for k in sorted(set(range(len(vectors))) - set(first)):
        values = {form: sum(a * b for a, b in zip(form, vectors[k], strict=True)) for form in forms}
        kept = {form: on | (0 if values[form] else 1 << k) for form, on in forms.items() if values[form] >= 0}
        inside = [form for form in forms if values[form] > 0]
        for outside in (form for form in forms if values[form] < 0):
            near = [on for form in forms if (on := forms[form] & forms[outside]).bit_count() >= dimension - 2]
            for form in inside:
                ridge = forms[form] & forms[outside]
                if ridge.bit_count() >= dimension - 2 and sum(not ridge & ~on for on in near) == 2:
                    pairs = zip(form, outside, strict=True)
                    kept[_primitive([values[form] * b - values[outside] * a for a, b in pairs])] = (
                        ridge | 1 << k
                    )
        forms = kept
    return sorted(forms)


def _primitive(entries: Sequence[int]) -> Form:
    common = gcd(*map(int, entries))
    return tuple(int(entry) // common for entry in entries)
