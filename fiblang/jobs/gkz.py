"""`fib gkz`: the toric ideal and the standard monomials, then the matrices that were asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.algebra.linear.dense import Matrix
from fiblang.errors import REPORT_FAULT, CheckError, InputError, JobError
from fiblang.family.integrals import Integral
from fiblang.gkz.lattice import Point, TooLargeError
from fiblang.gkz.matrix_factorial import ResonanceError
from fiblang.gkz.orders import Exponents
from fiblang.gkz.polytope import Facet, polytope
from fiblang.gkz.standard import standard_monomials
from fiblang.gkz.systems.elements import Element, Operator, read_basis, read_shift
from fiblang.gkz.systems.exact import Functions, exact_matrices, too_large
from fiblang.gkz.systems.module import Module
from fiblang.gkz.systems.system import GkzSystem, read_columns
from fiblang.gkz.toric import leading, toric_basis
from fiblang.progress import note, stage
from fiblang.settings import Sampling

_SLOW_RANK = 100
_FEW_SYMBOLS = 5
"""With more, a family's matrices of such a rank are out of reach, and even measuring them takes minutes."""


@dataclass(frozen=True)
class Analysis:
    system: GkzSystem
    sampling: Sampling
    toric: Sequence[Point]
    """The reduced Gröbner basis of the toric ideal; the positive part of each relation leads."""
    standard: Sequence[Exponents]
    resonance: str | None
    shape: tuple[int, int] | None = None
    """The rows and columns of the Macaulay matrix, if it was built."""
    basis: Sequence[Element] = ()
    pfaffians: Mapping[int, Functions] = field(default_factory=dict)
    """By column: d_j basis = P_j basis."""
    operators: Mapping[Integral | Point, Operator] = field(default_factory=dict)
    contiguity: Mapping[int, tuple[Functions, Functions]] = field(default_factory=dict)
    """By column: the matrices that take the standard monomials to beta - a_j and to beta + a_j."""
    failure: JobError | None = None
    """Why the matrices that were asked for are missing."""


def analyse(
    system: GkzSystem,
    sampling: Sampling,
    pfaffians: bool = True,
    variables: Sequence[str] = (),
    basis: str | None = None,
    operators: Sequence[str] = (),
    contiguity: str | None = None,
) -> Analysis:
    """The arguments are the texts of the options of `fib gkz`."""
    if not pfaffians and (variables or basis is not None):
        raise InputError("--variable and --basis are for the Pfaffians", "Leave out --no-pfaffians.")
    if zero := [system.variables[j] for j in system.fixed if sampling.at.get(system.variables[j]) == 0]:
        raise InputError(f"homogeneity cannot make {zero[0]} zero", "Choose other variables with --fix.")
    columns = _directions(system, variables) if pfaffians else []
    elements = None if basis is None else read_basis(system, basis)
    shifts = [read_shift(system, text) for text in operators]
    steps = _steps(system, contiguity)
    analysis = _structure(system, sampling)
    if not (pfaffians or shifts or steps or analysis.resonance):
        return analysis
    analysis = _with_matrices(analysis, elements, columns, shifts, steps)
    return analysis if pfaffians else replace(analysis, basis=())


def _with_matrices(
    analysis: Analysis,
    elements: Sequence[Element] | None,
    columns: Sequence[int],
    shifts: Sequence[Integral | Point],
    steps: Sequence[int],
) -> Analysis:
    """With the Pfaffians of the columns, the operators of the shifts, and the contiguity of the steps."""
    system, sampling = analysis.system, analysis.sampling
    if len(analysis.standard) > _SLOW_RANK:
        free = _symbols(system, sampling)
        if system.family and columns and not analysis.resonance and free > _FEW_SYMBOLS:
            size = f"the matrices have rank {len(analysis.standard)} in {free} variables"
            return replace(analysis, failure=too_large(size))
        note("at this rank the Macaulay matrix may take long; --no-pfaffians stops before it")
    with stage("equations"):
        module = Module(system, sampling.at)
        analysis = _with_module(analysis, module)
        if elements is None:
            elements = [Operator({monomial: system.field.one}) for monomial in analysis.standard]
        matrices = _pfaffians(module, elements, columns) + [_operators(analysis, module, shifts)]
        matrices += [matrix for j in steps for matrix in _contiguity(analysis, module, j)]
    with_fixed = replace(sampling, at={**sampling.at, **module.held})
    try:
        exact = iter(exact_matrices(module.recorder, matrices, with_fixed))
    except TooLargeError as failure:
        return replace(analysis, failure=failure)
    return replace(
        analysis,
        basis=elements,
        pfaffians={j: next(exact) for j in columns},
        operators={
            shift: Operator(dict(zip(analysis.standard, row, strict=True)))
            for shift, row in zip(shifts, next(exact), strict=True)
        },
        contiguity={j: (next(exact), next(exact)) for j in steps},
    )


def _symbols(system: GkzSystem, sampling: Sampling) -> int:
    return len(set(system.field.names) - set(sampling.at) - {system.variables[j] for j in system.fixed})


def _directions(system: GkzSystem, variables: Sequence[str]) -> list[int]:
    size = len(system.variables)
    if not variables:
        return [j for j in range(size) if j not in system.fixed]
    return read_columns(",".join(variables), "--variable", size)


def _steps(system: GkzSystem, text: str | None) -> Sequence[int]:
    size = len(system.variables)
    if text is None:
        return []
    return range(size) if text == "all" else read_columns(text, "--contiguity", size)


def _structure(system: GkzSystem, sampling: Sampling) -> Analysis:
    with stage("standard monomials"):
        toric = toric_basis(system.lattice, system.order)
        standard = standard_monomials(system.lattice, [leading(relation) for relation in toric], system.order)
        hull = polytope(system.lattice)
    _require_rank(len(standard), hull.volume)
    facet = hull.resonant_facet(_beta_at(system, sampling))
    resonance = f"beta is resonant: {_where(facet)}" if facet else None
    return Analysis(system, sampling, toric, standard, resonance)


def _require_rank(found: int, volume: int) -> None:
    if found != volume:
        raise CheckError(
            f"a basis of the GKZ system has {found} elements, but the volume of A is {volume}",
            REPORT_FAULT,
        )


def _beta_at(system: GkzSystem, sampling: Sampling) -> list[RationalFunction]:
    try:
        return [entry.substitute(sampling.at) for entry in system.beta]
    except ZeroDivisionError:
        raise JobError("the point is singular: beta is infinite there", "Choose another point.") from None


def _where(facet: Facet) -> str:
    columns = ", ".join(str(j + 1) for j in facet.columns)
    return f"up to a lattice vector it lies in the span of the facet with the columns {{{columns}}}"


def _with_module(analysis: Analysis, module: Module) -> Analysis:
    """At a special beta the rank may jump, or the generic standard monomials fail to be a basis."""
    standard = analysis.standard
    _require_rank(module.pfaffians.rank, len(standard))
    if not module.has_generic_rank(_beta_at(analysis.system, analysis.sampling)):
        raise JobError(
            f"{analysis.resonance or 'beta is special'}; "
            f"the rank there may exceed the generic rank, {len(standard)}",
            "Add a symbol to beta, to move it off this point.",
        )
    if analysis.resonance:
        note(analysis.resonance)
    if len(module.independent(module.monomials(standard))) < len(standard):
        standard = module.standard_monomials()
    return replace(analysis, standard=standard, shape=module.pfaffians.shape)


def _pfaffians(module: Module, elements: Sequence[Element], columns: Sequence[int]) -> list[Matrix]:
    rank = module.pfaffians.rank
    if len(elements) != rank:
        raise InputError(f"--basis has {len(elements)} entries, but the rank is {rank}")
    try:
        basis = [module.vector(element) for element in elements]
    except ZeroDivisionError:
        raise InputError("an entry of --basis is infinite at this beta, or at the fixed variables") from None
    if spare := sorted(set(range(rank)) - set(module.independent(basis))):
        raise InputError(f"entry {spare[0] + 1} of --basis is spare: it is a combination of those before it")
    rows = module.express(basis, [module.derivative(element, j) for j in columns for element in elements])
    return [rows[first : first + rank] for first in range(0, len(rows), rank)]


def _operators(analysis: Analysis, module: Module, shifts: Sequence[Integral | Point]) -> Matrix:
    try:
        return module.express(module.monomials(analysis.standard), [module.form(shift) for shift in shifts])
    except (ResonanceError, ZeroDivisionError):
        raise _singular(analysis, "no operator was found that leads to the integral") from None


def _contiguity(analysis: Analysis, module: Module, column: int) -> tuple[Matrix, Matrix]:
    try:
        return module.contiguity(analysis.standard, column)
    except (ResonanceError, ZeroDivisionError):
        raise _singular(analysis, f"the step from beta to beta + a{column + 1} does not exist") from None


def _singular(analysis: Analysis, what: str) -> JobError:
    return JobError(
        f"{what}, since {analysis.resonance or 'beta is special'}",
        "Give the entries of --beta distinct symbols.",
    )
