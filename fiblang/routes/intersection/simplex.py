"""Direct pairings at one loop without a regulator, in the cohomology relative to the simplex's faces.

On the plane U = 1, an integral with positive indices is Gamma(|nu| - h)/prod Gamma(nu_i) times that of
x^(nu - 1) F^(h - |nu|). Its form has no pole on a face, and the exponent at infinity holds eps, so every
residue is finite at delta = 0. The duals have simple poles on the faces.
"""

from collections.abc import Sequence
from functools import partial
from math import factorial, prod

from fiblang.algebra.linear import dense
from fiblang.algebra.linear.dense import Matrix
from fiblang.algebra.tape.recorder import ONE, ZERO, Recorder
from fiblang.family.combinations import Combination
from fiblang.family.integrals import Integral, Sector, lines_of
from fiblang.family.model import Family
from fiblang.family.symanzik import symanzik
from fiblang.gkz.euler_form import EulerForm, deficit
from fiblang.gkz.lift import lift
from fiblang.routes.intersection.direct import MOST_DEGREES, decomposed
from fiblang.routes.intersection.polynomials import Terms, substituted, sums
from fiblang.routes.intersection.residues import OutOfReachError, pairings
from fiblang.routes.intersection.twist import smallest_twist


def suits_simplex(family: Family, sector: Sector) -> bool:
    """Otherwise Beta integrals, which need the regulator, leave a smaller twist."""
    return (
        len(family.loops) == 1
        and 3 <= len(smallest_twist(family, sector).variables) == sector.bit_count() - 1
    )


def on_simplex(
    family: Family, recorder: Recorder, sector: Sector, basis: Sequence[Integral], targets: Sequence[Integral]
) -> Matrix:
    """The targets' coefficients. Raises OutOfReachError or ZeroDivisionError where a regulator is needed."""
    lines, eps = lines_of(sector), deficit(family, recorder)
    size = len(lines) - 1
    euler = EulerForm(family, recorder, symanzik(family).g, eps, [ZERO] * family.size)
    others = [line for line in range(family.size) if line not in lines]
    rows = [
        euler.without_numerators(euler.without_numerators({one: ONE}, others), lines, least=1)
        for one in (*basis, *targets)
    ]
    lowest = min(_power(integral) for row in rows for integral in row)

    def form(row: Combination) -> Terms:
        terms = []
        for integral, coefficient in row.items():
            powers = (_power(integral) - lowest, *(integral.indices[line] - 1 for line in lines))
            if powers[0] + sum(powers) > MOST_DEGREES[size]:
                raise OutOfReachError
            gammas = recorder.constant(prod(map(factorial, powers[1:])))
            for k in range(lowest, _power(integral)):
                gammas = recorder.mul(gammas, recorder.sub(eps, recorder.constant(k + 1)))
            terms.append((powers, coefficient, recorder.inv(gammas)))
        return sums(recorder, terms)

    quadric, faces = _divisors(family, recorder, sector)
    # With each face to the first power in the twist, the duals' poles move to the forms.
    twist = [(quadric, recorder.sub(recorder.constant(lowest), eps)), *((face, ONE) for face in faces)]
    pair = partial(pairings, recorder, twist, list(map(form, rows)), poles=range(1, len(twist)))
    return decomposed(recorder, pair, size, len(basis))


def _power(integral: Integral) -> int:
    """The whole part of the exponent of F."""
    return integral.dimension // 2 - sum(integral.indices)


def _divisors(family: Family, recorder: Recorder, sector: Sector) -> tuple[Terms, list[Terms]]:
    """F and the parameters on the plane U = 1, where all parameters but the last are coordinates."""
    system, size = lift(family, sector), sector.bit_count()
    g = {column[1:]: recorder.rational(z) for column, z in zip(system.columns, system.z, strict=True)}
    axes = [tuple(int(i == k) for i in range(size)) for k in range(size)]
    hessian = [[g.get(tuple(map(sum, zip(a, b, strict=True))), ZERO) for b in axes] for a in axes]
    for k, row in enumerate(hessian):
        row[k] = recorder.add(row[k], row[k])
    # Below rank 3, F splits into planes. A line that U lacks would put a vertex at infinity.
    if len(dense.independent_rows(recorder, hessian)) < 3 or any(axis not in g for axis in axes):
        raise OutOfReachError
    last = recorder.inv(g[axes[-1]])
    plane = {axis[:-1]: recorder.neg(recorder.mul(g[axis], last)) for axis in axes[:-1]}
    faces = [*({axis[:-1]: ONE} for axis in axes[:-1]), plane | {axes[-1][:-1]: last}]
    return substituted(recorder, size - 1, {m: z for m, z in g.items() if sum(m) == 2}, faces), faces
