"""A propagator of FeynCalc as a line, and the sign of its i0."""

from collections.abc import Sequence
from typing import NamedTuple

from fiblang.errors import InputError
from fiblang.interop.families.definition import product_forms
from fiblang.interop.families.feyncalc.algebra import Algebra, negative, total
from fiblang.interop.mathematica.syntax import Call, Node, flattened, is_call, items, shown
from fiblang.interop.mathematica.values import Evaluator

_CARTESIAN = ("CFAD", "CartesianPropagatorDenominator")


class Propagator(NamedTuple):
    """1/(line + eta*i0)."""

    line: Node
    eta: int
    square: int
    """The sign with which the line holds squares of loop momenta; 0 for a linear line."""


def propagator(node: Node, loops: Sequence[str], externals: Sequence[str]) -> Propagator:
    factors = list(flattened(node, "Times"))
    heads = ("FAD", "SFAD", "GFAD", "CFAD", "FeynAmpDenominator")
    calls = [factor for factor in factors if is_call(factor, *heads)]
    if len(calls) != 1:
        repair = "Each entry must be one FAD, SFAD, GFAD or FeynAmpDenominator, to the power 1."
        raise InputError("this entry is not one propagator", repair)
    algebra = Algebra(loops, externals)
    line, power, eta = _denominator(_internal(calls[0]), algebra)
    if power != 1:
        cause = f"this propagator has the power {shown(power)[:20]}, so an index of GLI is not its exponent"
        raise InputError(cause, "Give it the power 1, and put the power into the integrals' indices.")
    if eta not in (1, -1):
        raise InputError(f"the sign of i0 is {shown(eta)[:20]}", "It must be 1 or -1.")
    sign = 1 if eta == 1 else -1
    if len(factors) > 1:
        weight = algebra.scalar(Call("Times", tuple(f for f in factors if f is not calls[0])))
        number = Evaluator([weight]).rational(weight).as_fraction()
        if not number:
            raise InputError("the factor before this propagator is not a number other than 0")
        line = negative(line) if number == -1 else Call("Times", (1 / number, line))
        sign *= 1 if number > 0 else -1
    return Propagator(line, sign, _sign_of_squares(line, loops, externals))


def _internal(call: Call) -> Node:
    """The short forms in the internal one. Their momenta stay bare, and so count as D-dimensional."""
    options = {shown(o.args[0]): o.args[1] for o in reversed(call.args) if is_call(o, "Rule")}
    entries = [entry for entry in call.args if not is_call(entry, "Rule")]
    if call.head in _CARTESIAN:
        return call
    if len(entries) != 1:
        raise InputError("this entry is not one propagator", "Give each line an entry of its own.")
    eta = options.pop("EtaSign", 1) if call.head in ("SFAD", "GFAD") else 1
    if not isinstance(options.pop("Dimension", "D"), str):
        raise InputError("this propagator is not in D dimensions", "Leave out the option Dimension.")
    if options:
        raise InputError(f"{next(iter(options))[:40]} is no option of {call.head}")
    parts = items(entries[0])
    if call.head == "FAD" and 1 <= len(parts) <= 3:
        momentum, mass, power = _filled(parts, 0, 0, 1)
        return _standard(momentum, 0, 0 if mass == 0 else Call("Power", (mass, 2)), power, 1)
    if call.head == "SFAD" and 1 <= len(parts) <= 3:
        momenta, masses, power = _filled(parts, 0, 0, 1)
        if (not is_call(momenta, "List") or len(momenta.args) == 2) and len(items(masses)) in (1, 2):
            momentum, linear = _filled(items(momenta), 0, 0)
            mass, eta = _filled(items(masses), 0, eta)
            return _standard(momentum, linear, mass, power, eta)
    if call.head == "GFAD" and len(parts) in (1, 2) and len(items(parts[0])) in (1, 2):
        line, eta = _filled(items(parts[0]), 0, eta)
        return Call("GenericPropagatorDenominator", (line, Call("List", (_filled(parts, 0, 1)[1], eta))))
    return entries[0] if call.head == "FeynAmpDenominator" else call


def _filled(given: Sequence[Node], *defaults: Node) -> tuple[Node, ...]:
    return (*given, *defaults[len(given) :])


def _standard(momentum: Node, linear: Node, squared_mass: Node, power: Node, eta: Node) -> Call:
    """The short form subtracts its mass term, and the internal form adds it."""
    parts = (momentum, linear, negative(squared_mass), Call("List", (power, eta)))
    return Call("StandardPropagatorDenominator", parts)


def _denominator(node: Node, algebra: Algebra) -> tuple[Node, Node, Node]:
    """The line, its power and the sign of its i0."""
    match node:
        case Call("StandardPropagatorDenominator", (momentum, linear, constant, Call("List", (power, eta)))):
            square = algebra.product(momentum, momentum)
            return total(square, algebra.scalar(linear), algebra.scalar(constant)), power, eta
        case Call("GenericPropagatorDenominator", (line, Call("List", (power, eta)))):
            return algebra.scalar(line), power, eta
        case Call("PropagatorDenominator" | "PD", (momentum, *mass)) if len(mass) <= 1:
            return _denominator(_internal(Call("FAD", (Call("List", (momentum, *mass)),))), algebra)
    if is_call(node, *_CARTESIAN):
        cause = "a Cartesian propagator lives in D - 1 dimensions, and a family's lines live in D"
        raise InputError(cause, "Write it with SFAD, and lower the dimension in the results.")
    raise InputError(f"{shown(node)[:70]} is in none of FeynCalc's forms for a propagator")


def _sign_of_squares(line: Node, loops: Sequence[str], externals: Sequence[str]) -> int:
    momenta = [*loops, *externals]
    [form] = product_forms([line], momenta)
    if any(name in momenta for value in form.values() for name in value.variables()):
        raise InputError("this line is not linear in the scalar products")
    if not any(key and key[0] < len(loops) for key in form):
        raise InputError("this line holds no loop momentum")
    # Invariants that stand as weights count as positive.
    signs = {
        1 if above * below > 0 else -1
        for i in range(len(loops))
        if (i, i) in form
        for above in form[i, i].numerator.coeffs()
        for below in form[i, i].denominator.coeffs()
    }
    if len(signs) > 1:
        raise InputError("the squares in this line have no common sign, so its i0 cannot be stated")
    return signs.pop() if signs else 0
