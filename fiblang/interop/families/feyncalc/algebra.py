"""FeynCalc's momenta and scalar products as polynomials, in which p*q is the scalar product."""

from collections.abc import Collection
from fractions import Fraction

from fiblang.errors import InputError
from fiblang.interop.families.definition import as_products
from fiblang.interop.families.scripts.unknowns import is_label
from fiblang.interop.mathematica.syntax import Call, Node, Text, flattened, is_call, shown, walk

_PRODUCTS = ("SPD", "SP", "ScalarProduct", "Pair")
_HOLDS = ("Hold", "HoldForm", "HoldPattern")
_HELD = {f"{hold}[{head}]": head for hold in _HOLDS for head in _PRODUCTS}
HEADS = (
    *_PRODUCTS, *_HELD, "Momentum", "FAD", "SFAD", "GFAD", "CFAD", "FeynAmpDenominator", "PD", "FCGV", ".",
    "SMP",
    "PropagatorDenominator", "StandardPropagatorDenominator", "GenericPropagatorDenominator",
)  # fmt: skip
"""Those that a topology is written in."""


def factors_of_product(call: Call) -> tuple[Node, Node] | None:
    """The two momenta of SPD[p], Hold[SPD][p, q], Pair[Momentum[p, D], Momentum[q, D]] and their kin."""
    parts = [part for part in call.args if not is_call(part, "Rule")]
    if _HELD.get(call.head, call.head) not in _PRODUCTS or len(parts) not in (1, 2):
        return None
    first, last = (p.args[0] if is_call(p, "Momentum") and p.args else p for p in (parts[0], parts[-1]))
    return first, last


def negative(node: Node) -> Node:
    if isinstance(node, int | Fraction):
        return -node
    if is_call(node, "Times") and len(node.args) == 2 and node.args[0] == -1:
        return node.args[1]
    if is_call(node, "Plus"):
        return total(*map(negative, node.args))
    return Call("Times", (-1, node))


def total(*terms: Node) -> Node:
    kept = tuple(term for term in terms if term != 0)
    return Call("Plus", kept) if len(kept) > 1 else kept[0] if kept else 0


class Algebra:
    def __init__(self, loops: Collection[str], externals: Collection[str]) -> None:
        self._loops, self._momenta = loops, {*loops, *externals}

    def product(self, left: Node, right: Node) -> Node:
        """A factor I in both momenta is how FeynCalc writes a Euclidean sign."""
        if left == 0 or right == 0:
            return 0
        (i, p), (j, q) = self._vector(left), self._vector(right)
        if (i + j) % 2:
            raise InputError("a scalar product here is imaginary", "The lines of a family are real.")
        product = as_products(Call("sp", (p, p if shown(p) == shown(q) else q)))
        return negative(product) if (i + j) % 4 else product

    def scalar(self, node: Node) -> Node:
        if not isinstance(node, Call) or self._is_symbol(node):
            name = shown(node)
            if name in self._momenta:
                raise InputError(f"the momentum {name} stands outside a scalar product", "Use SPD.")
            if name in ("I", "D"):
                what = "imaginary unit" if name == "I" else "dimension"
                raise InputError(f"lines and kinematics cannot hold the {what} {name}", "Use another symbol.")
            return name if isinstance(node, Call) else node
        if node.head in (*_HOLDS, "ExpandScalarProduct") and len(node.args) == 1:
            return self.scalar(node.args[0])
        if node.head in (".", "sp") and len(node.args) == 2:
            return self.product(*node.args)
        if factors_of_product(node):
            if _HELD.get(node.head, node.head) in ("SP", "ScalarProduct") and not _states_dimension(node):
                self._require_external(node)
            parts = [part for part in node.args if not is_call(part, "Rule")]
            return self.product(parts[0], parts[-1])
        if node.head == "Rational" and len(node.args) == 2:
            return self.scalar(Call("Times", (node.args[0], Call("Power", (node.args[1], -1)))))
        if node.head in ("Plus", "Times") or node.head == "Power" and _has_whole_exponent(node):
            return Call(node.head, tuple(map(self.scalar, node.args)))
        raise InputError(f"{shown(node)[:60]} cannot stand in a family", "Write a rational function.")

    def is_foreign(self, node: Node) -> bool:
        """Whether this is the product of a momentum that the topology does not have."""
        while is_call(node, *_HOLDS) and len(node.args) == 1:
            node = node.args[0]
        if not isinstance(node, Call):
            return False
        factors = node.args if node.head == "sp" else factors_of_product(node) or ()
        terms = [term for factor in factors for term in flattened(factor, "Plus")]
        return any(not self._holds(term, self._momenta) for term in terms)

    def vector(self, node: Node) -> Node:
        power, vector = self._vector(node)
        if power % 2:
            raise InputError("a momentum here is imaginary")
        return negative(vector) if power % 4 else vector

    def _vector(self, node: Node) -> tuple[int, Node]:
        """A power of I, and the real momentum that it multiplies."""
        if shown(node) in self._momenta:
            return 0, shown(node)
        if is_call(node, "Momentum") and len(node.args) in (1, 2):
            if node.args[1:] in ((), (4,)):
                self._require_external(node)
            elif not isinstance(node.args[1], str):
                raise InputError(f"{shown(node)[:60]} is not a momentum in D dimensions")
            return self._vector(node.args[0])
        if is_call(node, "Plus"):
            terms = [self._vector(term) for term in node.args]
            first = terms[0][0]
            if any((power - first) % 2 for power, _ in terms):
                raise InputError("a momentum here has a real and an imaginary part")
            return first, total(*(negative(term) if (power - first) % 4 else term for power, term in terms))
        if is_call(node, "Times"):
            factors = list(flattened(node, "Times"))
            vectors = [factor for factor in factors if self._holds(factor, self._momenta)]
            if len(vectors) == 1:
                power, vector = self._vector(vectors[0])
                weights = [self.scalar(f) for f in factors if f is not vectors[0] and f != "I"]
                return power + factors.count("I"), Call("Times", (*weights, vector)) if weights else vector
            if not vectors and len(names := [f for f in factors if isinstance(f, str) and f != "I"]) == 1:
                node = names[0]
        repair = "Each momentum must be listed in the topology, as a loop momentum or an external one."
        raise InputError(f"{shown(node)[:60]} is not a momentum of this topology", repair)

    def _require_external(self, node: Node) -> None:
        """The products of external momenta are the same in 4 and in D dimensions."""
        if self._holds(node, self._loops):
            cause = f"{shown(node)[:60]} has a loop momentum in 4 dimensions"
            raise InputError(cause, "Apply ChangeDimension[..., D].")

    def _is_symbol(self, call: Call) -> bool:
        if call.head in ("SMP", "FCGV"):
            return [type(part) for part in call.args] == [Text]
        return call.head not in (*HEADS, "sp", "CSP", "CSPD", "CSPE", "SPE", "TC") and is_label(call)

    @staticmethod
    def _holds(node: Node, names: Collection[str]) -> bool:
        return any(shown(part) in names for part in walk(node))


def _states_dimension(call: Call) -> bool:
    return any(shown(part) == "Rule[Dimension,D]" for part in call.args)


def _has_whole_exponent(power: Call) -> bool:
    return len(power.args) == 2 and type(power.args[1]) is int
