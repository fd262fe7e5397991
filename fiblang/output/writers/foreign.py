"""The foreign names in a report, which some formats must declare or keep apart."""

import re
from collections.abc import Iterator

from fiblang.algebra.exact.carried import DOT, Atom, Call, Carried, Symbol, atoms_in
from fiblang.language.spelling import Combination, Numerical, Value
from fiblang.output.report import Report, Rules, Scan
from fiblang.output.rows import Rows

_ACTIONS = re.compile(
    r"(Run|Exit|Quit|Abort|Delete|Remove|Clear|Un[a-z]+|Set|Up|Tag|Get|Put|Import|Export|Open|Close|Read|Write"
    r"|Save|Dump|Install|Needs|To|URL|System|Create|Copy|Rename|Start|Kill|External|Library|Link|Cloud|Send"
    r"|Socket|Remote|Service|Session|Local|Paclet|Resource|Notebook|Front|Launch|Parallel|Evaluate|Release"
    r"|Print|Echo|Input|Dialog|Interrupt|Pause|Symbol|Apply|Map|Scan|Nest|Fold|Fixed|Construct|Function|Compile"
    r"|Compound|Module|Block|With|While|Until|For|Do|If|Goto|Return|Throw|Table|Range|Array|Replace|Append|Prepend"
    r"|Add|Protect|Begin|End|Splice|Encode|Extract|File|Binary|Uncompress|Interpreter|Out|Random)([A-Z]\w*)?"
    r"|[DNO]|j|sp"
)


def is_action(name: str) -> bool:
    """Whether Mathematica would do something with this name, other than keep or simplify a formula."""
    return _ACTIONS.fullmatch(name) is not None


def foreign_atoms(report: Report) -> list[Atom]:
    return list(dict.fromkeys(_atoms(report)))


def vector_names(atoms: list[Atom]) -> set[str]:
    """Momenta, and the names on both sides of a dot."""
    dotted = (plain_dot(atom) or () for atom in atoms)
    momenta = {atom.name for atom in atoms if isinstance(atom, Symbol) and atom.is_vector}
    return momenta | {name for pair in dotted for name in pair}


def plain_dot(atom: Atom) -> list[str] | None:
    """The two names of a product like e1.p2."""
    sides = [one.as_atom() for one in atom.arguments] if isinstance(atom, Call) and atom.head == DOT else []
    names = [side.name for side in sides if isinstance(side, Symbol)]
    return names if len(names) == len(sides) == 2 else None


def foreign_rules(report: Report) -> Iterator[tuple[Value, Value]]:
    """The rules that may hold a foreign name."""
    for block in report.blocks:
        if isinstance(block, Rules) and not isinstance(block.pairs, Rows):
            yield from block.pairs
        if isinstance(block, Scan):
            yield from (pair for rules in block.points for pair in rules.pairs)


def _atoms(report: Report) -> Iterator[Atom]:
    sums = [value for _, value in foreign_rules(report)]
    factors = (factor for value in sums if isinstance(value, Combination) for factor, _ in value.terms)
    structures = (one for factor in factors if isinstance(factor, Carried) for one, _ in factor.terms)
    beside_numbers = (one for value in sums if isinstance(value, Numerical) for one, _ in value.parts)
    return (
        atom for structure in dict.fromkeys([*structures, *beside_numbers]) for atom in atoms_in(structure)
    )
