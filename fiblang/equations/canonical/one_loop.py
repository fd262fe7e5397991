"""Canonical masters of one-loop families, for any legs and masses."""

from collections.abc import Mapping, Sequence

from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.rational import RationalFunction
from fiblang.equations.roots import square_root
from fiblang.family.integrals import Expression, Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import determinant, symanzik


def one_loop_basis(family: Family, masters: Sequence[Integral]) -> list[Expression] | None:
    """For each master's sector of k lines, eps^(d0/2) I[d0] over its leading singularity, d0 = 2*ceil(k/2).

    Degenerate kinematics needs no rule of its own: a sector whose determinant vanishes has no master.
    None if the masters contradict that, or if one sector has two.
    """
    sectors = [master.sector for master in masters]
    discriminants = [_discriminant(family, sector) for sector in sectors]
    if len(set(sectors)) < len(sectors) or not all(discriminants):
        return None
    eps = family.field.variable("eps")
    basis = []
    for sector, discriminant in zip(sectors, discriminants, strict=True):
        half = (sector.bit_count() + 1) // 2
        integral = Integral(Integral.corner(sector, family.size).indices, 2 * half)
        basis.append(Expression({integral: Coefficient.of(eps**half) * square_root(discriminant)}))
    return basis


def _discriminant(family: Family, sector: Sector) -> RationalFunction:
    """The inverse square of the leading singularity.

    It is the determinant of F's Hessian (the Cayley matrix) for an even number of lines, and of that matrix
    bordered by U's gradient (a Gram determinant) for an odd number. With the sign (-1)^(size/2), Jacobi's
    identity for minors makes the matrix of every letter rational.
    """
    polynomials, zero, lines = symanzik(family), family.field.zero, lines_of(sector)

    def powers(*chosen: int) -> tuple[int, ...]:
        return tuple(chosen.count(line) for line in range(family.size))

    matrix = [[polynomials.f.get(powers(i, j), zero) * (2 if i == j else 1) for j in lines] for i in lines]
    if len(lines) % 2:
        border = [polynomials.u.get(powers(i), zero) for i in lines]
        matrix = [*([*row, edge] for row, edge in zip(matrix, border, strict=True)), [*border, zero]]
    return determinant(matrix, family.field) * (-1) ** (len(matrix) // 2)


def repaired(
    declared: Sequence[Expression],
    canonical: Sequence[Expression],
    change: Sequence[Mapping[int, Coefficient]],
) -> list[Expression]:
    """A canonical basis that keeps as much of the declared one as it can; declared = change * canonical.

    An entry that is a multiple of one canonical master is rescaled, and any other is replaced under its name.
    """
    leads = [max(row) for row in change]
    if sorted(leads) != list(range(len(canonical))):
        return list(canonical)
    ratios = [
        row[k] if len(row) == len(row[k].parts) == 1 else None for row, k in zip(change, leads, strict=True)
    ]
    one = Coefficient.of(change[0][leads[0]].field.one)
    candidates = [*(ratio for ratio in ratios if ratio and _keeps_eps_form(ratio)), one]
    common = max(
        candidates,
        key=lambda factor: sum(_is_constant(ratio * factor.inverse()) for ratio in ratios if ratio),
    )
    basis = []
    for entry, ratio, k in zip(declared, ratios, leads, strict=True):
        source, factor = (entry, common * ratio.inverse()) if ratio else (canonical[k], common)
        if ratio and _is_constant(factor):
            basis.append(entry)
        else:
            basis.append(
                Expression({i: value * factor for i, value in source.terms.items()}, name=entry.name)
            )
    return basis


def _keeps_eps_form(factor: Coefficient) -> bool:
    """Whether it is a function of eps times powers such as (-s)^eps."""
    [(radical, value)] = factor.parts.items()
    eps = factor.field.variable("eps")
    return set(value.variables()) <= {"eps"} and not any(
        (power / eps).variables() for _, power in radical.powers
    )


def _is_constant(factor: Coefficient) -> bool:
    value = factor.as_rational()
    return value is not None and not value.variables()
