"""Canonical masters of one-loop families, for any legs and masses."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.exact.radicals import Coefficient, Power, Radical
from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.algebra.exact.square_roots import split_square, square_root
from fiblang.equations.corners import corner_of
from fiblang.family.integrals import Expression, Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import determinant, symanzik


def one_loop_basis(family: Family, masters: Sequence[Integral]) -> list[Expression] | None:
    """For each master's sector of k lines, eps^(d0//2) I[d0] over its leading singularity.

    d0 is k or k + 1, whichever has the parity of the family's dimension.
    Degenerate kinematics needs no rule of its own: a sector whose determinant vanishes has no master.
    None if the masters contradict that, or if one sector has two.
    """
    corners = list(map(corner_of, masters))
    discriminants = [_discriminant(family.member(corner.family), corner.sector) for corner in corners]
    if len(set(corners)) < len(corners) or not all(discriminants):
        return None
    eps = family.field.variable("eps")
    basis = []
    for corner, discriminant in zip(corners, discriminants, strict=True):
        lines = corner.sector.bit_count()
        d0 = lines + (lines - family.dimension) % 2
        half, integral = d0 // 2, corner._replace(dimension=d0 + 4 - family.dimension)
        basis.append(Expression({integral: Coefficient.of(eps**half) * square_root(discriminant)}))
    return basis


def _discriminant(family: Family, sector: Sector) -> RationalFunction:
    """The inverse square of the leading singularity.

    It is the determinant of F's Hessian (the Cayley matrix) if d0 = k, and of that matrix
    bordered by U's gradient (a Gram determinant) otherwise. With the sign (-1)^(size/2), Jacobi's
    identity for minors makes the matrix of every letter rational.
    """
    polynomials, zero, lines = symanzik(family), family.field.zero, lines_of(sector)

    def powers(*chosen: int) -> tuple[int, ...]:
        return tuple(chosen.count(line) for line in range(family.size))

    matrix = [[polynomials.f.get(powers(i, j), zero) * (2 if i == j else 1) for j in lines] for i in lines]
    if (len(lines) - family.dimension) % 2:
        border = [polynomials.u.get(powers(i), zero) for i in lines]
        matrix = [*([*row, edge] for row, edge in zip(matrix, border, strict=True)), [*border, zero]]
    return determinant(matrix, family.field) * (-1) ** (len(matrix) // 2)


def repaired(
    declared: Sequence[Expression],
    canonical: Sequence[Expression],
    change: Sequence[Mapping[int, Coefficient]],
) -> list[Expression]:
    """A canonical basis that keeps as much of the declared one as it can; declared = change * canonical.

    An entry that is a multiple of a constant combination of canonical masters is rescaled if it must be,
    and any other is replaced under its name.
    """
    leads = [max(row) for row in change]
    if sorted(leads) != list(range(len(canonical))):
        return list(canonical)
    ratios = [_ratio(row) for row in change]
    common = _common_factor([ratio for ratio in ratios if ratio], change[0][leads[0]].field)
    basis = []
    for entry, ratio, lead in zip(declared, ratios, leads, strict=True):
        source, factor = (entry, common * ratio.inverse()) if ratio else (canonical[lead], common)
        terms = {integral: value * factor for integral, value in source.terms.items()}
        basis.append(entry if ratio and _is_rational_number(factor) else Expression(terms, name=entry.name))
    return basis


def _ratio(row: Mapping[int, Coefficient]) -> Coefficient | None:
    """The last entry, if it is a single product and the others are rational multiples of it."""
    last = row[max(row)]
    if len(last.parts) == 1 and all(_is_rational_number(entry * last.inverse()) for entry in row.values()):
        return last
    return None


def _common_factor(ratios: Sequence[Coefficient], field: Field) -> Coefficient:
    """The factor that most entries carry beyond the canonical masters, among those that keep the eps-form."""
    powers = [Coefficient.product(field.one, powers_of_eps(radical)) for r in ratios for radical in r.parts]
    candidates = [*filter(_keeps_eps_form, ratios), *powers, Coefficient.of(field.one)]
    return max(candidates, key=lambda c: sum(_is_rational_number(ratio * c.inverse()) for ratio in ratios))


def powers_of_eps(radical: Radical) -> list[Power]:
    """The factors such as (-s)^(2*eps)."""
    slopes = [(base, exponent.derivative("eps").as_fraction()) for base, exponent in radical.powers]
    return [(base, base.field.variable("eps") * slope) for base, slope in slopes if slope]


def _keeps_eps_form(factor: Coefficient) -> bool:
    """Whether it is a function of eps times powers such as (-s)^eps."""
    [(radical, value)] = factor.parts.items()
    return set(value.variables()) <= {"eps"} and list(radical.powers) == powers_of_eps(radical)


def _is_rational_number(factor: Coefficient) -> bool:
    """On every branch of its roots, as sqrt(a)*sqrt(b)/sqrt(a*b) is."""
    square = (factor * factor).as_rational()
    return square is not None and not square.variables() and split_square(square)[1] == 1
