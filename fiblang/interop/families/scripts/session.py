"""Follows a script from top to bottom, and notes what its calls tell LiteRed and FIRE."""

import re
from pathlib import Path

from fiblang.errors import InputError
from fiblang.interop.families.scripts.evaluation import ASSIGNMENTS, TooLong
from fiblang.interop.families.scripts.fire_starts import FireStarts
from fiblang.interop.families.scripts.memory import DOUBT, OF_A_BASIS, same
from fiblang.interop.families.scripts.unknowns import REPAIR, first_unknown, is_label, unknown
from fiblang.interop.mathematica.document import MathematicaFile, Span
from fiblang.interop.mathematica.syntax import Call, Node, Text, flattened, is_call, items, shown, walk

_CONSTRUCTORS = ("NewDsBasis", "NewBasis", "NewDsSet")
_USES = ("GenerateIBP", "AnalyzeSectors", "FindSymmetries")
_FOR_FIRE = ("PrepareIBP", "Prepare", "SaveStart", "CreateNewBasis")
_DEFINING = (
    *_CONSTRUCTORS,
    *_FOR_FIRE,
    "AnalyzeSectors",
    "Declare",
    "SetConstraints",
    "SetDim",
    "SetOptions",
)
_PACKAGE = re.compile(
    r"(?i)(?:^|[/\\$])(?:litered|fire|feyncalc|fermatica|libra|amflow|blade|desolver|finiteflow)\d*(?:\.m|\.wl|path|file)?$"
)
_SAVED_BASIS = re.compile(r"(?:^|[/\\])(\w+)[/\\]+\1$")
_ASSIGNING = re.compile(r"(?<![=!<>])=(?![=!])|\+\+|--")


class Session(FireStarts):
    """A family is kept as a call that holds everything it depends on, as that stood when it was defined."""

    def __init__(self, document: MathematicaFile) -> None:
        super().__init__()
        self.unnamed: list[Call] = []
        """For each family whose name is not known, the reason."""
        self._folder = Path(document.source).parent
        self._data_files: set[int] = set()
        """The locations of each Get whose value is used: such a file holds an expression, not statements."""
        for span in document.statements():
            before, self.steps = dict(self.memory.facts), 0
            try:
                tree = document.parse(span)
                users = (part for part in walk(tree) if is_call(part, "Set", "ReplaceAll", "IBPReduce"))
                self._data_files |= {
                    get.offset for user in users for get in user.args if is_call(get, "Get", "Import")
                }
                self.value(tree)
            except (InputError, TooLong, RecursionError) as error:
                self.memory.facts = before
                self._pass_over(document, span, error)
        self.steps = 0
        try:
            self.close_start()
            self.last_products = self.products()
        except TooLong:
            raise document.error(
                0, "the values at the end of the script are too long to follow", REPAIR
            ) from None

    def is_effect(self, name: str) -> bool:
        return name in ASSIGNMENTS or name in _DEFINING

    def called(self, call: Call) -> Node:
        facts, head, args = self.memory.facts, call.head, call.args
        name = shown(args[0]) if args else ""
        if head in _CONSTRUCTORS and args:
            self._construct(call)
        elif head in _USES and args:
            self._use(call)
        elif head in _FOR_FIRE:
            self.for_fire(call)
        elif head == "Declare":
            self._declare(call)
        elif head == "SetDim":
            self.memory.assign(Call("MetricTensor", (), call.offset), args[0] if args else None, call)
        elif head == "SetOptions" and (name in (*_CONSTRUCTORS, "AnalyzeSectors", "Prepare")):
            facts["options", name] = Call("List", (*args[1:], *self.defaults(name)))
        elif head in ("Quit", "Exit") and not self.undecided:
            self.close_start()
            self.memory.clear(Text("*"))
        elif head == "SetAttributes" and "Hold" in shown(call):
            facts |= {("held", shown(symbol)): symbol for symbol in items(args[0])}
        elif args and (
            head in ("Get", "Needs") or head == "Import" and re.search(r'\.(m|wl|mx)"', shown(call))
        ):
            return self._loaded(call)
        elif head in ("Ds", "LMs", "NDs") and is_call(basis := facts.get(("basis", name)), "Basis"):
            if "Append" in shown(basis.args[2]) and head != "LMs":
                return unknown(call)
            stated = facts.get((head, name), basis.args[head == "LMs"])
            if head == "Ds" and not all("sp[" in shown(line) for line in items(stated)):
                return unknown(call)
            return self.value(Call("Length", (stated,)) if head == "NDs" else stated)
        else:
            return super().called(call)
        return "Null"

    def controlled(self, call: Call) -> Node | None:
        if call.head != "SetConstraints":
            return super().controlled(call)
        if any(
            is_call(part, "==", "Rule")
            for body in call.args[1:2]
            for part in flattened(body, "List", "CompoundExpression")
        ):
            self.memory.doubt(call, "a constraint that is no assignment")
        return None

    def _loaded(self, call: Call) -> Node:
        """A package or a saved basis leaves the script's symbols alone. Any other file may not."""
        atoms = [part.value if isinstance(part, Text) else part for part in walk(call.args[0])]
        path = "/".join(atom for atom in atoms if isinstance(atom, str))
        is_local = any((self._folder / f"{path.strip('`')[:200]}{end}").is_file() for end in (".m", ".wl"))
        is_package = _PACKAGE.search(path.rstrip("`")) or path.endswith("`") and not is_local
        if not is_package and not _SAVED_BASIS.search(path) and call.offset not in self._data_files:
            self.memory.doubt(call, "the file that is loaded here")
        return unknown(call, "the file that is loaded here")

    def _declare(self, call: Call) -> None:
        for names, kind in zip(call.args[::2], call.args[1::2], strict=False):
            for name in flattened(names, "List"):
                if kind == "Vector" and isinstance(name, Call) and not is_label(name):
                    self.memory.doubt(first_unknown(name) or name, "this list of momenta")
                elif kind in ("Vector", "Number"):
                    self.memory.facts.pop(("Number" if kind == "Vector" else "Vector", shown(name)), None)
                    self.memory.facts[str(kind), shown(name)] = name

    def products(self) -> Call:
        rules = self.memory.all_of("product").values()
        return Call(
            "List",
            tuple(
                Call("Rule", (r.args[0], self.value(r.args[1]))) if is_call(r, "Rule") else r for r in rules
            ),
        )

    def _construct(self, call: Call) -> None:
        facts, name = self.memory.facts, call.args[0]
        if not isinstance(name, str) and not (isinstance(name, Call) and is_label(name)):
            self.unnamed.append(first_unknown(name) or unknown(call, "this name"))
            return
        lines, loops = (*call.args[1:3], "Null", "Null")[:2]
        options = Call("List", (*call.args[3:], *self.defaults(call.head)))
        dimension = facts.get(("dimension", ""), Call("SetDim", ("d",)))
        if is_call(dimension, "SetDim"):
            dimension = dimension._replace(args=self.arguments(dimension.args))
        vectors = Call("List", tuple(self.memory.all_of("Vector").values()))
        basis: Node = Call("Basis", (lines, loops, options, self.products(), dimension, vectors), call.offset)
        earlier = facts.get(("basis", shown(name)))
        if earlier is not None and not same(earlier, basis):
            basis = first_unknown(basis) or unknown(call, "a second family of the same name")
        for kind in OF_A_BASIS:
            facts.pop((kind, shown(name)), None)
        facts["basis", shown(name)] = facts.get(DOUBT, basis)

    def _use(self, call: Call) -> None:
        facts, name = self.memory.facts, shown(call.args[0])
        is_vague = isinstance(call.args[0], Call) and not is_label(call.args[0])
        basis = facts.get(("basis", name))
        if is_call(basis, "Basis"):
            now = {shown(rule) for rule in self.products().args}
            is_stale = not same(self._without_products(basis.args[0]), basis.args[0])
            if DOUBT in facts or is_stale or not now >= set(map(shown, items(basis.args[3]))):
                changed = unknown(call, "a change between the family's definition and this call")
                facts["basis", name] = facts.get(DOUBT, changed)
        if call.head != "AnalyzeSectors":
            return
        options = list(flattened(Call("List", (*call.args[1:], *self.defaults(call.head))), "List"))
        settings: dict[str, Node] = {}
        if call.args[1:] and not all(is_call(part, "Rule") for part in flattened(call.args[1], "List")):
            settings["SectorsPattern"] = call.args[1]
            options = options[len(list(flattened(call.args[1], "List"))) :]
        for option in reversed(options):
            match option:
                case Call("Rule", ("CutDs", cuts)):
                    settings |= {} if cuts == "Automatic" else {"CutDs": cuts}
                case Call("Rule", ("FeynParUF", _)):
                    pass
                case _:
                    settings["Ds"] = first_unknown(option) or unknown(
                        call, f"the option {shown(option)[:40]}"
                    )
        for kind, value in settings.items():
            for basis_name in self.memory.all_of("basis") if is_vague else [name]:
                facts[kind, basis_name] = unknown(call) if is_vague else value

    def _without_products(self, lines: Node) -> Node:
        """The lines with today's values of their symbols. Kinematics may follow the definition."""
        facts = self.memory.facts
        self.memory.facts = {key: value for key, value in facts.items() if key[0] != "product"}
        try:
            return self.value(lines)
        finally:
            self.memory.facts = facts

    def _pass_over(self, document: MathematicaFile, span: Span, error: Exception) -> None:
        """Of a statement that cannot be followed, assume that it changes all that it might."""
        text = re.sub(r'"(?:[^"\\]|\\.)*"', '""', document.text[slice(*span)])
        names = re.findall(r"[^\W\d][^\W_]*", text)
        at = unknown(Call("List", (), span[0]), "this statement")
        if set(names) & set(_DEFINING):
            if isinstance(error, InputError):
                raise error
            raise document.error(at, "this statement is too long or too deeply nested to follow", REPAIR)
        if any(self.has_effects(name) or name in ("Get", "ToExpression") for name in names) or "<<" in text:
            self.memory.doubt(at, "this statement")
        signs = list(_ASSIGNING.finditer(text))
        end = 0 if not signs else signs[-1].start() if all(sign[0] == "=" for sign in signs) else len(text)
        for name in re.findall(r"[^\W\d][^\W_]*", text[:end]):
            if name in OF_A_BASIS[1:]:
                self.memory.facts |= {(name, basis): at for basis in self.memory.all_of("basis")}
            self.memory.facts["product" if name == "sp" else "value", name] = at
