"""FORM tables: `id` and `fill` statements, as Kira, other projects and fib itself write them."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, integers, is_call, walk
from fiblang.interop.tables.form_syntax import FormFile, Statement

_RULE = re.compile(
    r"(?:^|;)[ \t]*(?:id|identify|al|also|fill)[\s,]+(?:\w+[\s,]+)?\w+\s*\([^=;\[]*=", re.M | re.I
)
_SUBSTITUTIONS = ("id", "identify", "idnew", "idold", "al", "also")
_DECLARATION = re.compile(
    r"s|symbols?|c?f|cfun|[cn]?functions?|commuting|[cn]?table|v|vectors?|i|index|indices|auto(declare)?"
    r"|on|off|format|(end)?repeat"
)
_OPTION = re.compile(r"(?:(?:once|only|many|multi)[\s,]+)*", re.I)
_LOOK_UP = re.compile(r"(\w+)\((?:(?:\w+\((-?\d+)\)|(-?\d+)),)?(\?\w+|[A-Za-z]\w*\??(?:,[A-Za-z]\w*\??)*)\)")
_OWN_FUNCTIONS = re.compile(
    r"(\w+)\(x\) is x; (\w+)\(x\) is 1/x; (\w+)\(x,y\) is x\^y; a first argument (\w+)\("
)
_MARK = r"(?i:tab(?:le)?|ibps?|red(?:uce|uction)?|rules?|fill|_)+"
_MEANINGS = {"num": "num", "den": "den", "rat": "rat", "pow": "Power", "dim": "dim"}
_MEANINGS |= {"prefactor": "num", "sqrt_": "Sqrt"}
_ARGUMENTS = {"num": 1, "den": 1, "rat": 2, "Power": 2, "dim": 1, "Sqrt": 1}


class _Table(NamedTuple):
    family: str
    has_dimension: bool = False
    """Whether the dimension stands before the indices."""


def is_table(text: str) -> bool:
    return any(not text.startswith("*", text.rfind("\n", 0, m.end()) + 1) for m in _RULE.finditer(text))


class FormTable:
    """`functions` says which of ours their functions are, and `ours` are the names of our families."""

    def __init__(
        self, text: str, source: str, functions: Mapping[str, str], ours: Collection[str], dimension: int = 4
    ) -> None:
        self._unshifted = str(dimension)
        self._file = FormFile(text, source)
        self.document, self._ours = self._file.document, ours
        self.expressions = 0
        """The number of expressions, which do not say what they are the reduction of."""
        self._meanings = {name: meaning for name, meaning in _MEANINGS.items() if name not in ours}
        for own in filter(None, map(_OWN_FUNCTIONS.match, self.document.comments)):
            self._meanings = dict(zip(own.groups(), ("num", "den", "Power", "dim"), strict=True))
        self._meanings |= {theirs: _MEANINGS[meaning] for theirs, meaning in functions.items()}
        self._tables: dict[str, _Table] = {}
        self._filled: set[str] = set()
        self._rules: list[tuple[str, Node, Node]] = []
        statements = list(self._file.statements())
        for statement in statements:
            name = re.match(r"\w+", self._head(statement))
            if name and statement.keyword == "fill":
                self._filled.add(name[0])
            elif name and statement.keyword == "polyratfun":
                self._meanings.setdefault(name[0], "rat")
        for statement in statements:
            with self.document.reading(Call("List", (), statement.start)):
                self._read(statement)

    def rules(self) -> list[Node]:
        """Rules as in Mathematica, with the integral in place of each table's entry."""
        calls = (node for *_, right in self._rules for node in walk(right) if isinstance(node, Call))
        heads = {_family(call) for call in calls if call.head not in (*ARITHMETIC, *_ARGUMENTS)}
        for name in self._filled - set(self._tables):
            self._tables[name] = _Table(self._family_of(name, heads))
        return [
            Call("Rule", (self._integral(left) if keyword == "fill" else left, right))
            for keyword, left, right in self._rules
        ]

    def _head(self, statement: Statement) -> str:
        start, end = statement.body
        return self.document.text[start : min(end, start + 200)]

    def _read(self, statement: Statement) -> None:
        keyword, (start, end), text = statement.keyword, statement.body, self.document.text
        equals = text.find("=", start, end)
        if keyword in ("l", "local", "g", "global") and equals >= 0 and text.count("=", start, end) == 1:
            self.expressions += not self._head(statement).startswith("[master(")
        elif keyword in (*_SUBSTITUTIONS, "fill") and equals >= 0:
            option = _OPTION.match(text, start)
            start = option.end() if option else start
            if text.find("?", start, equals) < 0 or not self._is_look_up(
                text[start:equals], text[equals + 1 : end]
            ):
                left, right = self._file.parse(start, equals), self._file.parse(equals + 1, end)
                self._rules.append((keyword, self._plain(left), self._plain(right)))
        elif equals >= 0 or not (_DECLARATION.fullmatch(keyword) or keyword == "polyratfun"):
            repair = "A table holds declarations, and statements of the forms id box(2,1) = ...; and fill."
            raise self._file.error(statement.start, "this statement is not understood", repair)

    def _is_look_up(self, left: str, right: str) -> bool:
        """Whether a statement only turns integrals into a table's entries, or back. Notes what it tells."""
        first, second = (_LOOK_UP.fullmatch("".join(side.split())) for side in (left, right))
        if not first or not second or first[4].replace("?", "") != second[4].replace("?", ""):
            return False
        entry, integral = (first, second) if first[1] in self._filled else (second, first)
        if (
            entry[1] not in self._filled
            or entry[2]
            or integral[3]
            or (entry[3] or self._unshifted) != (integral[2] or self._unshifted)
        ):
            return False
        table = _Table(integral[1], bool(entry[3]))
        return self._tables.setdefault(entry[1], table) == table

    def _family_of(self, table: str, on_the_right: set[str]) -> str:
        """Words such as tab or IBP mark a table, as in tabIBPbox. Any other name is that of a family."""
        for name in sorted({*self._ours, *on_the_right}, key=lambda name: (-len(name), name)):
            if re.fullmatch(rf"(?:{_MARK})?{re.escape(name)}(?:{_MARK})?", table):
                return name
        is_plain = re.fullmatch(_MARK, table) and len(on_the_right) == len(self._filled) == 1
        return next(iter(on_the_right)) if is_plain else table

    def _integral(self, entry: Node) -> Node:
        if not isinstance(entry, Call) or entry.head not in self._tables:
            raise self.document.error(entry, "fill needs an entry of a table on its left, such as box(2,1)")
        family, has_dimension = self._tables[entry.head]
        if has_dimension:
            return Call("j", (Call(family, entry.args[:1]), *entry.args[1:]), entry.offset)
        return entry._replace(head=family)

    def _plain(self, node: Node) -> Node:
        """With the functions under the names that they have in Mathematica's tables."""
        if not isinstance(node, Call):
            return node
        head, args = self._meanings.get(node.head, node.head), tuple(map(self._plain, node.args))
        if node.head in ARITHMETIC or len(args) == _ARGUMENTS.get(head):
            return Call(head, args, node.offset)
        if head not in _ARGUMENTS and args and integers(args[1:]) is not None:
            if is_call(args[0], "dim"):
                return Call("j", (Call(head, args[0].args), *args[1:]), node.offset)
            if isinstance(args[0], str) and args[1:] and head in ("j", "G", "GLI"):
                return Call("j", args, node.offset)
            if isinstance(args[0], int):
                return Call(head, args, node.offset)
        raise self.document.error(
            node,
            f"{node.head}(...) is neither an integral nor a known function of such arguments",
            f"num(x) is x, den(x) is 1/x and rat(x,y) is x/y. Otherwise, say --rename {node.head}=den.",
        )


def _family(integral: Call) -> str:
    label = integral.args[0] if integral.head == "j" else integral
    return label.head if isinstance(label, Call) else str(label)
