"""Follows conditions, loops and scopes. What an undecided branch would change becomes unknown."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from fiblang.interop.families.scripts.evaluation import MOST_STEPS, Evaluation
from fiblang.interop.families.scripts.memory import same
from fiblang.interop.families.scripts.unknowns import bounded, first_unknown, unknown
from fiblang.interop.families.scripts.written_out import Nodes, counted, substituted, written_out
from fiblang.interop.mathematica.syntax import ARITHMETIC, Call, Node, Text, is_call, items, shown, walk

_JUMPS = ("Return", "Break", "Continue", "Throw", "Goto")
_RUN_ONCE = (
    "Quiet",
    "Check",
    "CheckAbort",
    "Catch",
    "Monitor",
    "TimeConstrained",
    "MemoryConstrained",
    "Evaluate",
    "EchoTiming",
    "Echo",
)
_EVALUATING = (
    *ARITHMETIC,
    "List",
    "Rule",
    "Sequence",
    "Applied",
    "Timing",
    "AbsoluteTiming",
    "Print",
    "Put",
    "Part",
    "Join",
    "Not",
    "SetConstraints",
)
_MAPS = ("/@", "Map", "ParallelMap", "Scan")


class Control(Evaluation):
    def __init__(self) -> None:
        super().__init__()
        self.undecided = 0
        """The number of open branches of which it is not known whether they run."""
        self._jumps = 0
        self._scopes = 0

    def controlled(self, call: Call) -> Node | None:
        match call.head, call.args:
            case "CompoundExpression", statements:
                return self._in_turn(statements, call)
            case head, (first, *_) if head in _RUN_ONCE:
                jumps, result = self._jumps, self.value(first)
                return result if jumps == self._jumps else unknown(call)
            case head, _ if head in _JUMPS:
                self.arguments(call.args)
                self._jumps += 1
                return self.repeatedly("Null", call) if head != "Goto" else self._doubted(call)
            case "If", (test, then, *other):
                return self._branch(self.value(test), then, other[0] if other else "Null", call)
            case "Which", (test, then, *rest):
                other_cases = call._replace(args=tuple(rest)) if rest else "Null"
                return self._branch(self.value(test), then, other_cases, call)
            case "Switch", (subject, form, then, *rest):
                subject, form = self.value(subject), self.value(form)
                test = "True" if form == "_" else "_" if "_" in shown(form) else Call("===", (subject, form))
                other_cases = call._replace(args=(subject, *rest)) if rest else unknown(call)
                return self._branch(self.value(test), then, other_cases, call)
            case "And" | "Or", (first, *rest):
                further = call._replace(args=tuple(rest)) if rest else str(call.head == "And")
                ways = (further, "False") if call.head == "And" else ("True", further)
                return self._branch(self.value(first), ways[0], ways[1], call)
            case "With" | "Module" | "Block", (Call("List", local), body):
                return self._scope(local, body, call)
            case "Do" | "Table" | "ParallelDo" | "ParallelTable", (body, iterator, *inner):
                return self._loop(call._replace(args=(body, *inner)) if inner else body, iterator, call)
            case "For", (start, test, step, *bodies):
                self.value(start)
                return self._while(test, (*bodies, step), call)
            case "While", (test, *bodies):
                return self._while(test, tuple(bodies), call)
        # The right side of a delayed rule runs once for each match.
        return None if call.head in _EVALUATING and call.head != "Rule" else self._holding(call)

    def called(self, call: Call) -> Node:
        match call.head, call.args:
            case head, (function, Call("List", entries)) if head in _MAPS:
                return self._each(function, [(entry,) for entry in entries], call)
            case "MapIndexed", (function, Call("List", entries)):
                return self._each(function, [(e, Call("List", (n,))) for n, e in enumerate(entries, 1)], call)
            case "Array", (function, int(size)) if (numbers := counted((size,))) is not None:
                return self._each(function, [(number,) for number in numbers], call)
            case "@@" | "Apply", (function, Call("List" | "Rule", entries)):
                return self.apply(function, entries, call)
            case "@@@" | "MapApply", (function, Call("List", rows)) if all(
                is_call(r, "List", "Rule") for r in rows
            ):
                return self._each(function, [row.args for row in rows if isinstance(row, Call)], call)
            case "MapThread", (function, Call("List", lists)) if _is_matrix(lists):
                return self._each(function, list(zip(*map(items, lists), strict=True)), call)
            case "Symbol" | "ToExpression", (Text(name),) if re.fullmatch(r"[^\W\d_][^\W_]*", name):
                return self.value(name)
            case "ToExpression", _ if any(
                isinstance(p, Text) and re.search(r"[=\[]", p.value) for p in walk(call)
            ):
                return self._doubted(call)
        result = written_out(call)
        if result is not call:
            return self.value(result) if call.head.startswith("Replace") else result
        if call.head in _MAPS and len(call.args) == 1 and self.has_effects(call):
            return self._doubted(call)
        for function in call.args if call.head not in _EVALUATING else ():
            if (isinstance(function, str) or is_call(function, "Function", "@*")) and self.has_effects(
                function
            ):
                # How often it is called, and with what, is up to a function that is not followed.
                for count in (1, 2, 3) if isinstance(function, str) else (9,):
                    self.repeatedly(Call("Applied", (function, *[unknown(call)] * count), call.offset), call)
        return call

    def repeatedly(self, body: Node, at: Node) -> Node:
        while True:
            before = dict(self.memory.facts)
            self._maybe(body, at)
            after = self.memory.facts
            if all(same(value, before.get(key)) or "$" in key[1] for key, value in after.items()):
                return unknown(at)

    def _doubted(self, call: Call) -> Node:
        self.memory.doubt(call)
        return unknown(call)

    def _holding(self, call: Call) -> Node | None:
        """A function that is not followed may hold its arguments, and run them in a scope of its own."""
        inside = [part for argument in call.args for part in _outside_functions(argument)]
        is_own = ("definitions", call.head) in self.memory.facts or self.is_effect(call.head)
        if ("held", call.head) in self.memory.facts and self.has_effects(call):
            return self._doubted(call)
        if is_own or not any(isinstance(part, Call) and self.is_effect(part.head) for part in inside):
            return None
        if call.head in ("Hold", "HoldForm", "HoldComplete", "Unevaluated", "Defer"):
            return self._doubted(call)
        lists = [part.args for part in call.args[1:] if is_call(part, "List")]
        names = [entries[0] for entries in lists if len(entries) > 1 and isinstance(entries[0], str)]
        with self._dynamic(dict.fromkeys(names, unknown(call))):
            return self.repeatedly(Call("List", call.args), call)

    def _maybe(self, body: Node, at: Node) -> None:
        self._branch("undecided", body, "Null", at)

    def _branch(self, truth: Node, then: Node, other: Node, at: Node) -> Node:
        if truth in ("True", "False"):
            return self.value(then if truth == "True" else other)
        before = dict(self.memory.facts)
        self.undecided += 1
        try:
            first = self.value(then)
            taken, self.memory.facts = self.memory.facts, before
            second = self.value(other)
        finally:
            self.undecided -= 1
        self.memory.merge(taken, at)
        return first if same(first, second) else unknown(at)

    def _in_turn(self, statements: Nodes, at: Call) -> Node:
        jumps = self._jumps
        result: Node = "Null"
        for number, statement in enumerate(statements):
            result = self.value(statement)
            if jumps != self._jumps:
                self._maybe(at._replace(args=statements[number + 1 :]), result)
                return first_unknown(result) or unknown(at)
        return result

    def _each(self, function: Node, rows: Sequence[Nodes], at: Call) -> Node:
        jumps = self._jumps
        calls = [Call("Applied", (function, *row), at.offset) for row in rows]
        results = [self.value(call) if jumps == self._jumps else self.repeatedly(call, at) for call in calls]
        return self._listed(results, at)

    def _listed(self, results: Sequence[Node], at: Call) -> Node:
        entries = [
            part for result in results for part in (result.args if is_call(result, "Sequence") else [result])
        ]
        return bounded(written_out(Call("List", tuple(entries), at.offset)), at)

    @contextmanager
    def _dynamic(self, values: Mapping[str, Node]) -> Iterator[None]:
        saved = {name: self.memory.facts.get(("value", name)) for name in values}
        self.memory.facts |= {("value", name): value for name, value in values.items()}
        try:
            yield
        finally:
            for name, value in saved.items():
                self.memory.assign(name, value, name)

    def _scope(self, local: Nodes, body: Node, call: Call) -> Node:
        entries = [entry.args if is_call(entry, "Set", "SetDelayed") else (entry,) for entry in local]
        values = {shown(name): self.value(start[0]) for name, *start in entries if start}
        names = [shown(entry[0]) for entry in entries]
        if call.head == "With":
            return self.value(substituted(body, values))
        if call.head == "Block":
            with self._dynamic({name: values.get(name, name) for name in names}):
                result = self.value(body)
            return self.value(result)
        self._scopes += 1
        fresh = {name: f"{name}${self._scopes}" for name in names}
        self.memory.facts |= {("value", fresh[name]): value for name, value in values.items()}
        return self.value(substituted(body, fresh))

    def _loop(self, body: Node, iterator: Node, call: Call) -> Node:
        is_named = is_call(iterator, "List") and len(iterator.args) > 1
        name = shown(items(iterator)[0]) if is_named else "(count)"
        bounds = self.arguments(items(iterator)[is_named:])
        is_listed = is_named and len(bounds) == 1 and is_call(bounds[0], "List")
        values = items(bounds[0]) if is_listed else counted(bounds)
        if not is_named and values is None and self.has_effects(body):
            return self._doubted(call)
        jumps, results = self._jumps, []
        for value in values or ():
            if jumps != self._jumps or self.steps > MOST_STEPS // 10:
                break
            with self._dynamic({name: value}):
                results.append(self.value(body))
        if values is not None and len(results) == len(values) and jumps == self._jumps:
            return self._listed(results, call) if "Table" in call.head else "Null"
        with self._dynamic({name: unknown(call)}):
            return self.repeatedly(body, call)

    def _while(self, test: Node, bodies: Nodes, call: Call) -> Node:
        jumps = self._jumps
        while jumps == self._jumps and self.steps <= MOST_STEPS // 10:
            truth = self.value(test)
            if truth == "False":
                return "Null"
            if truth != "True":
                break
            self._in_turn(bodies, call)
        return self.repeatedly(Call("List", (*bodies, test)), call)


def _is_matrix(rows: Nodes) -> bool:
    return all(is_call(row, "List") for row in rows) and len({len(items(row)) for row in rows}) == 1


def _outside_functions(node: Node) -> Iterator[Node]:
    if isinstance(node, Call) and node.head != "Function":
        yield node
        for argument in node.args:
            yield from _outside_functions(argument)
