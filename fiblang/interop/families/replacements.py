"""Lists of replacement rules, in which scalar products, momenta and masses stand side by side."""

from collections.abc import Collection, Sequence

from fiblang.errors import InputError
from fiblang.interop.families.definition import expression_text, substituted
from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, flattened, is_call, shown
from fiblang.interop.mathematica.values import Evaluator

Rule = tuple[Node, Node]


def symbols_of(*trees: Node) -> tuple[str, ...]:
    return tuple(Evaluator(trees).field.names)


def with_scalars_replaced(
    lines: Sequence[Node], rules: Sequence[Rule], momenta: Collection[str]
) -> tuple[tuple[Node, ...], tuple[Rule, ...]]:
    """The lines and the rules for momenta, after rules such as msq -> 1 and m^2 -> msq are carried out."""
    scalar = [rule for rule in rules if not set(symbols_of(rule[0])) & set(momenta)]
    trees = [*lines, *(side for rule in rules if rule not in scalar for side in rule)]
    for _ in scalar:
        for left, right in scalar:
            trees = [_replaced(tree, left, right) for tree in trees]
    remaining = set(symbols_of(*trees))
    if "I" in remaining:
        raise InputError(
            "the lines or kinematics hold the imaginary unit I", "Write a symbol for that value."
        )
    for left, right in scalar:
        if remaining.issuperset(symbols_of(left)):
            rule = f"{expression_text(left)} -> {expression_text(right)}"
            raise InputError(f"the rule {rule} cannot be carried out everywhere", "Put its value in by hand.")
    sides = trees[len(lines) :]
    return tuple(trees[: len(lines)]), tuple(zip(sides[::2], sides[1::2], strict=True))


def _replaced(tree: Node, left: Node, right: Node) -> Node:
    if not is_call(left, *ARITHMETIC):
        return substituted(tree, {shown(left): right})
    match left:
        case Call("Power", (str(mass), 2)):
            return _without_square(tree, mass, right)
        case Call("Times", (str(mass), other)) if other == mass:
            return _without_square(tree, mass, right)
    return tree


def _without_square(node: Node, mass: str, square: Node) -> Node:
    match node:
        case Call("Power", (base, int(exponent))) if base == mass and exponent % 2 == 0:
            return square if exponent == 2 else Call("Power", (square, exponent // 2))
        case Call("Times", _) if (factors := list(flattened(node, "Times"))).count(mass) == 2:
            others = [_without_square(factor, mass, square) for factor in factors if factor != mass]
            return Call("Times", (*others, square))
        case Call(head, args) if head in ARITHMETIC:
            return Call(head, tuple(_without_square(part, mass, square) for part in args))
    return node
