"""The families of one file share their names and kinematics. Those that disagree are renamed apart."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from fiblang.interop.families.definition import Definition, expression_text, plain_name, product_forms
from fiblang.interop.mathematica.syntax import Call, Node
from fiblang.language.linear_system import FormEchelon


def with_shared_kinematics(definitions: Sequence[Definition]) -> list[Definition]:
    """The same families, such that each keeps its meaning under the equations of all."""
    if len(definitions) == 1:
        return list(definitions)
    symbols = [one.symbols for one in definitions]
    taken = {plain_name(name) for names in symbols for name in names}
    invariants = {
        name
        for one, names in zip(definitions, symbols, strict=True)
        for name in names
        if name not in (*one.loops, *one.externals)
    }
    outer = invariants | {name for one in definitions for name in one.externals}
    shared: list[Definition] = []
    known: dict[object, dict[str, str]] = {}
    for one in definitions:
        one = _apart(one, _fresh(outer.intersection(one.loops), one, taken), "another meaning")
        kinematics = (one.externals, *(tuple(map(expression_text, equation)) for equation in one.equations))
        if kinematics not in known:
            clashing = invariants.intersection(one.externals)
            known[kinematics] = _fresh(clashing if _agree([*shared, one]) else one.externals, one, taken)
        shared.append(_apart(one, known[kinematics], "other kinematics"))
    return shared


def _fresh(names: Collection[str], owner: Definition, taken: set[str]) -> dict[str, str]:
    fresh = {}
    for name in sorted(names):
        new = plain_name(f"{name}_{owner.name}")
        while new in taken:
            new += "x"
        taken.add(new)
        fresh[name] = new
    return fresh


def _apart(definition: Definition, names: dict[str, str], reason: str) -> Definition:
    if not names:
        return definition
    changes = ", ".join(f"{old} to {new}" for old, new in names.items())
    remark = f"Momenta of {definition.name} that have {reason} in another family are renamed: {changes}."
    return replace(definition.renamed(names), remarks=(*definition.remarks, remark))


def _agree(definitions: Sequence[Definition]) -> bool:
    """Whether the last family's equations can stand beside those of the others, which agree."""
    *others, last = definitions
    others = [one for one in others if set(one.externals) & set(last.externals)]
    if not others:
        return True
    if any(_spelt(relations(one)) != _spelt(relations(last)) for one in others):
        return False
    momenta = list(dict.fromkeys(name for one in definitions for name in one.externals))
    differences = dict.fromkeys(_difference(*equation) for one in definitions for equation in one.equations)
    span = FormEchelon()
    return not any(span.add(form) for form in product_forms(list(differences), momenta) if any(form))


def relations(definition: Definition) -> list[Node]:
    """The equations that hold no scalar product, such as momentum conservation, as what is zero."""
    differences = [_difference(*equation) for equation in definition.equations]
    forms = product_forms(differences, definition.externals)
    pairs = zip(differences, forms, strict=True)
    return [tree for tree, form in pairs if not any(form)]


def _spelt(trees: Sequence[Node]) -> set[str]:
    return set(map(expression_text, trees))


def _difference(left: Node, right: Node) -> Node:
    return Call("Plus", (left, Call("Times", (-1, right))))
