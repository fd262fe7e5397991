"""The families that a script states for FIRE, each as it stood when it was prepared."""

import re

from fiblang.interop.families.scripts.control import Control
from fiblang.interop.families.scripts.memory import DOUBT, same
from fiblang.interop.families.scripts.unknowns import first_unknown, unknown
from fiblang.interop.families.scripts.written_out import Nodes
from fiblang.interop.mathematica.syntax import Call, Node, Text, is_call, items, shown, walk

FIRE_VARIABLES = ("Internal", "External", "Propagators", "Replacements", "RESTRICTIONS")


class FireStarts(Control):
    def __init__(self) -> None:
        super().__init__()
        self.saved_starts: set[str] = set()
        """The names that SaveStart gave."""

    def defaults(self, head: str) -> Nodes:
        return items(self.memory.facts.get(("options", head), Call("List", ())))

    def _start(self, at: Node) -> Node:
        """FIRE's scripts state a family in variables with fixed names."""
        facts = self.memory.facts
        values = [
            self.value(name) if ("value", name) in facts else Call("List", ()) for name in FIRE_VARIABLES
        ]
        offset = at.offset if isinstance(at, Call) else -1
        return facts.get(DOUBT, Call("Start", (*values, self.value("d")), offset))

    def for_fire(self, call: Call) -> None:
        facts = self.memory.facts
        if ("value", "Propagators") not in facts:
            return
        if "PositiveIndices" in walk(Call("List", (*call.args, *self.defaults(call.head)))):
            self.memory.doubt(call, "the option PositiveIndices")
        start, prepared = self._start(call), facts.get(("prepared", ""))
        if call.head == "PrepareIBP":
            if prepared is not None and not same(prepared, start):
                self._keep_start("", prepared)
            facts["prepared", ""] = start
        elif call.head == "Prepare":
            if is_call(prepared, "Start") and is_call(start, "Start"):
                start = prepared._replace(args=(*prepared.args[:4], *start.args[4:]))
            facts["prepared", ""] = (
                prepared if prepared is not None and not is_call(prepared, "Start") else start
            )
        elif call.head == "SaveStart":
            texts = [part.value for part in walk(call) if isinstance(part, Text)]
            name = re.split(r"[/\\]", texts[-1])[-1].removesuffix(".start") if texts else ""
            self._keep_start(
                "" if first_unknown(call) else name, facts.pop(("prepared", ""), start), saved=True
            )
        elif call.args:
            self._keep_start("" if first_unknown(call.args[0]) else shown(call.args[0]), start)

    def _keep_start(self, name: str, start: Node, saved: bool = False) -> None:
        starts = self.memory.all_of("start")
        if not name and any(same(start, other) for other in starts.values()):
            return
        if name in starts and not same(starts[name], start) and name:
            start = first_unknown(start) or unknown(start, "a second family of the same name")
        self.memory.facts["start", name or f"#{len(starts) + 1}"] = start
        self.saved_starts |= {name} if saved else set()

    def close_start(self) -> None:
        """A family for FIRE that the script states but does not save."""
        facts = self.memory.facts
        if prepared := facts.pop(("prepared", ""), None):
            self._keep_start("", prepared)
        if (
            ("value", "Propagators") in facts
            and ("value", "Internal") in facts
            and not self.memory.all_of("basis")
        ):
            kept = [
                start.args[2] for start in self.memory.all_of("start").values() if is_call(start, "Start")
            ]
            is_new = kept and not any(same(self.value(lines), self.value("Propagators")) for lines in kept)
            if is_new or not self.memory.all_of("start"):
                self._keep_start("", self._start("Null"))
