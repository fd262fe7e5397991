"""The report of `fib gkz`."""

from fiblang.family.integrals import Integral, as_stated
from fiblang.gkz.systems.elements import Element, Operator
from fiblang.gkz.systems.system import GkzSystem
from fiblang.gkz.toric import leading
from fiblang.jobs.gkz import Analysis
from fiblang.language.spelling import Combination, Monomial, Value, spell
from fiblang.output.report import Block, Definition, Listing, Matrix, Note, Report
from fiblang.output.reports.sampling import sampling_data, sampling_notes

Part = tuple[list[Block], dict[str, object]]


def describe(analysis: Analysis) -> Report:
    parts = [
        _system(analysis),
        _standard(analysis),
        _operators(analysis),
        _contiguity(analysis),
        _pfaffians(analysis),
    ]
    data = {key: value for _, more in parts for key, value in more.items()}
    family = analysis.system.family
    named = family if family and (family.file or family.dimension != 4) else None
    return Report([block for blocks, _ in parts for block in blocks], data, named, analysis.failure)


def _system(analysis: Analysis) -> Part:
    system, family = analysis.system, analysis.system.family
    rows = system.lattice.array.T.tolist()
    thetas = [Monomial(((z, 1), (d, 1))) for z, d in zip(system.variables, system.derivatives, strict=True)]
    euler = [
        Combination([*zip(row, thetas, strict=True), (-beta, Monomial(()))])
        for row, beta in zip(rows, system.beta, strict=True)
    ]
    toric = [
        Combination(
            [(sign, Monomial.of(system.derivatives, (max(sign * k, 0) for k in v))) for sign in (1, -1)]
        )
        for v in analysis.toric
    ]
    blocks: list[Block] = [
        Note(f"the GKZ system{f' of {family.name}' if family else ''}; dj is the derivative in zj"),
        *sampling_notes(analysis.sampling),
        Matrix("A", rows),
        Listing("beta", system.beta),
        *([Note(analysis.resonance)] if analysis.resonance else []),
        Listing("euler_operators", euler),
        Listing("toric_operators", toric),
    ]
    data = {
        **({"family": family.name} if family else {}),
        **sampling_data(analysis.sampling),
        "A": rows,
        "beta": system.beta,
        "resonant": bool(analysis.resonance),
        "euler_operators": euler,
        "toric_operators": toric,
    }
    return blocks, data


def _standard(analysis: Analysis) -> Part:
    system, order = analysis.system, analysis.system.order
    name = ",".join(map(str, order.weights)) or order.kind
    ranking = " > ".join(system.derivatives[j] for j in order.variables)
    initial = [leading(relation) for relation in analysis.toric]
    fixed = [system.variables[j] for j in system.fixed]
    blocks: list[Block] = [
        Note(
            f"by the weights {name}, then grevlex with {ranking}" if order.weights else f"{name}, {ranking}"
        ),
        Listing("initial_ideal", [Monomial.of(system.derivatives, powers) for powers in initial]),
        Listing(
            "standard_monomials", [Monomial.of(system.derivatives, powers) for powers in analysis.standard]
        ),
        Definition("rank", len(analysis.standard)),
    ]
    if fixed:
        values = ", ".join(f"{z} = {spell(analysis.sampling.at.get(z, 1))}" for z in fixed)
        blocks.append(Note(f"fixed by homogeneity: {values}"))
    data = {
        "order": name,
        "initial_ideal": initial,
        "standard_monomials": analysis.standard,
        "rank": len(analysis.standard),
        "fixed": fixed,
    }
    if analysis.shape:
        blocks.append(Note("the Macaulay matrix has {} rows and {} columns".format(*analysis.shape)))
        data["macaulay"] = dict(zip(("rows", "columns"), analysis.shape, strict=True))
    return blocks, data


def _operators(analysis: Analysis) -> Part:
    blocks: list[Block] = []
    values = {}
    for number, (shift, operator) in enumerate(analysis.operators.items(), 1):
        if isinstance(shift, Integral):
            family = analysis.system.family
            named = shift.of(family.name) if family and family.file else shift
            label = str(as_stated(named, family.dimension if family else 4))
            meaning = f"the Euler integral of {label} is O_{number} applied to that at beta"
        else:
            label = ",".join(map(str, shift))
            meaning = f"f(beta - ({label})) = O_{number} f(beta)"
        values[label] = _value(analysis.system, operator)
        blocks += [Note(meaning), Definition(f"O_{number}", values[label])]
    return blocks, {"operators": values} if values else {}


def _contiguity(analysis: Analysis) -> Part:
    if not analysis.contiguity:
        return [], {}
    pairs = {
        analysis.system.variables[j]: {"down": Matrix(f"down_{j + 1}", down), "up": Matrix(f"up_{j + 1}", up)}
        for j, (down, up) in analysis.contiguity.items()
    }
    meaning = "F(beta - aj) = down_j * F(beta) and F(beta + aj) = up_j * F(beta)"
    matrices = [matrix for pair in pairs.values() for matrix in pair.values()]
    return [Note(f"{meaning}, for F = standard_monomials f"), *matrices], {"contiguity": pairs}


def _pfaffians(analysis: Analysis) -> Part:
    if not analysis.basis:
        return [], {}
    system = analysis.system
    basis = [_value(system, element) for element in analysis.basis]
    matrices = {system.variables[j]: Matrix(f"P_{j + 1}", rows) for j, rows in analysis.pfaffians.items()}
    meaning = "dj basis = P_j * basis; integrability confirmed at a random point"
    blocks: list[Block] = [Note(meaning if matrices else "no variable is left to differentiate in")]
    return [*blocks, Listing("basis", basis), *matrices.values()], {"basis": basis, "pfaffians": matrices}


def _value(system: GkzSystem, element: Element) -> Value:
    if not isinstance(element, Operator):
        return element
    powers = sorted(element.terms, key=system.order.key, reverse=True)
    return Combination([(element.terms[k], Monomial.of(system.derivatives, k)) for k in powers])
