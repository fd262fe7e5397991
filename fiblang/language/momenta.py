"""Expressions in momenta: vectors, and scalars of degree up to two."""

from collections.abc import Iterable, Mapping, Sequence

from lark import Token, Tree

from fiblang.algebra.exact.rational import Field, RationalFunction
from fiblang.language import arithmetic
from fiblang.language.document import Document, Node, kind, suggestion

Form = dict[tuple[int, ...], RationalFunction]
"""Non-zero coefficients of 1, momenta and scalar products: keys (), (i,) and (i, j) with i <= j."""

_RATIONAL_ONLY = "Kinematics are rational: make the root an invariant, and write its square."


def collect(terms: Iterable[tuple[tuple[int, ...], RationalFunction]]) -> Form:
    total: Form = {}
    for key, value in terms:
        total[key] = total[key] + value if key in total else value
    return {key: value for key, value in total.items() if value}


def scaled(form: Form, factor: RationalFunction | int) -> Form:
    return collect((key, value * factor) for key, value in form.items())


def plus(*forms: Form) -> Form:
    return collect(term for form in forms for term in form.items())


def times(left: Form, right: Form) -> Form:
    return collect((tuple(sorted(i + j)), a * b) for i, a in left.items() for j, b in right.items())


def substituted(form: Form, vectors: Mapping[int, Form]) -> Form:
    """The form with some momenta replaced by vectors."""
    terms = []
    for key, value in form.items():
        term: Form = {(): value}
        for momentum in key:
            term = times(term, vectors.get(momentum, {(momentum,): value.field.one}))
        terms.append(term)
    return plus(*terms)


def is_vector(form: Form) -> bool:
    return any(len(key) == 1 for key in form)


def _degree(form: Form) -> int:
    return max(map(len, form), default=0)


class MomentumReader:
    """Evaluates the expressions of the kinematics, propagators and graph blocks."""

    def __init__(
        self,
        document: Document,
        field: Field,
        loops: Sequence[str],
        externals: Sequence[str],
        symbols: Sequence[str] = (),
    ) -> None:
        self.document = document
        self.field = field
        self.loops = len(loops)
        self.momenta = (*loops, *externals)
        self.names: dict[str, Form] = {name: {(i,): field.one} for i, name in enumerate(self.momenta)}
        self.names |= {name: {(): field.variable(name)} for name in field.names[1:] if name not in symbols}
        self.known: dict[str, Form] = {}
        """The lines that were read so far, by their text: the families of a file share most of them."""

    def read(self, node: Node) -> Form:
        if isinstance(node, Token):
            return self._token(node)
        if node.data == "group":
            return self.read(node.children[1])
        if node.data == "signed":
            return scaled(self.read(node.children[1]), -1 if node.children[0] == "-" else 1)
        rules = {"sum": self._sum, "product": self._product, "power": self._power, "dot": self._dot}
        return rules.get(node.data, self._call)(node)

    def direction(self, line: Node) -> int:
        """-1 if the line is written with the square of a momentum whose first loop momentum is negative."""
        signs = set()
        for node in line.iter_subtrees() if isinstance(line, Tree) else []:
            if node.data in ("power", "product", "dot") and not is_vector(self.read(node)):
                vectors = [form for child in node.children[::2] if is_vector(form := self.read(child))]
                if vectors and vectors[0] == vectors[-1] and (first := min(vectors[0]))[0] < self.loops:
                    signs.add(vectors[0][first].numerator.leading_coefficient() < 0)
        return -1 if signs == {True} else 1

    def _token(self, token: Token) -> Form:
        if token.type == "NUMBER":
            return collect([((), self.field.constant(arithmetic.number(self.document, token, self.names)))])
        if token.type == "INTEGRAL":
            raise self.document.error(token, "an integral can stand only in masters or in a target")
        if name := arithmetic.known_spelling(token, self.names):
            return self.names[name]
        if token in self.field.names[1:]:
            cause = f"kinematics and propagators cannot depend on the index symbol {token}"
            raise self.document.error(
                token, cause, f"To give a line this index, write after it: : index = {token}"
            )
        if token in ("eps", "ε", "d"):
            cause = f"kinematics and propagators cannot depend on {token}"
            raise self.document.error(
                token, cause, "If this is a variable of your own, give it another name."
            )
        repair = "Add it to invariants, or to loops or externals if it is a momentum."
        repair = suggestion(token, ("cut", "numerator"), 0.8) or repair
        if token in ("i0", "I", "i"):
            repair = "Leave out the i0: the same one is implied on every line."
        raise arithmetic.unknown_name(self.document, token, self.names, repair)

    def _sum(self, node: Tree) -> Form:
        terms = [self.read(node.children[0])]
        vector = is_vector(terms[0]) if terms[0] else None
        for sign, child in zip(node.children[1::2], node.children[2::2], strict=True):
            term = scaled(self.read(child), -1 if sign == "-" else 1)
            if term and vector not in (None, is_vector(term)):
                repair = "Square the momentum, or multiply it by another."
                raise self.document.error(sign, "this adds a momentum to a scalar", repair)
            vector = is_vector(term) if term else vector
            terms.append(term)
        return plus(*terms)

    def _product(self, node: Tree) -> Form:
        total = self.read(node.children[0])
        for operator, child in zip(node.children[1::2], node.children[2::2], strict=True):
            factor = self.read(child)
            if operator == "/":
                divisor = self._plain(child, factor, "a divisor")
                factor = {(): arithmetic.invert(self.document, child, divisor)}
            total = self._times(operator, total, factor)
        return total

    def _times(self, node: Node, left: Form, right: Form) -> Form:
        if _degree(left) + _degree(right) > 2:
            repair = "A term holds at most one scalar product; write known ones as invariants."
            raise self.document.error(node, "this has a degree above two in the momenta", repair)
        return collect(
            (tuple(sorted(i + j)), arithmetic.multiply(self.document, node, a, b))
            for i, a in left.items()
            for j, b in right.items()
        )

    def _dot(self, node: Tree) -> Form:
        left, dot, right = node.children
        factors = self.read(left), self.read(right)
        if any(factor and not is_vector(factor) for factor in factors):
            raise self.document.error(dot, "a dot stands between two momenta", "Write other products with *.")
        return self._times(dot, *factors)

    def _power(self, node: Tree) -> Form:
        base, operator, exponent = self.read(node.children[0]), *node.children[1:]
        value = self._plain(exponent, self.read(exponent), "an exponent").as_fraction()
        if value is None or value.denominator != 1:
            raise self.document.error(exponent, "an exponent must be a whole number here", _RATIONAL_ONLY)
        if not _degree(base):
            plain = base.get((), self.field.zero)
            return collect([((), arithmetic.power(self.document, exponent, plain, int(value)))])
        if value not in (1, 2):
            repair = "The power of a propagator is an index of the integral, as in I(2,1)."
            raise self.document.error(exponent, "a momentum can only be squared", repair)
        return base if value == 1 else self._times(operator, base, base)

    def _plain(self, node: Node, form: Form, what: str) -> RationalFunction:
        if _degree(form):
            repair = "Write a propagator as its denominator alone: l^2 - m^2, not 1/(l^2 - m^2)."
            raise self.document.error(node, f"{what} cannot hold a momentum", repair * (what == "a divisor"))
        return form.get((), self.field.zero)

    def _call(self, node: Tree) -> Form:
        head = node.children[0]
        if kind(node) == "list":
            raise self.document.error(node, "braces cannot stand in an expression", "Use parentheses.")
        if head in self.names:
            raise self.document.error(head, f"an operator is missing after {head}", f"Write {head}*(...).")
        if head in ("sqrt", "Sqrt"):
            raise self.document.error(head, "a root can stand only in masters or in a target", _RATIONAL_ONLY)
        raise self.document.error(head, f"there is no function {head}", "A scalar product is p*q or p.q.")
