"""The family of a run of NeatIBP: its kinematics.txt, and the cuts of the config.txt beside it."""

import re
from pathlib import Path

from fiblang.errors import InputError, Location
from fiblang.family.model import Role
from fiblang.interop.families.definition import Definition
from fiblang.interop.families.replacements import with_scalars_replaced
from fiblang.interop.families.scripts.memory import DOUBT
from fiblang.interop.families.scripts.session import Session
from fiblang.interop.families.scripts.unknowns import known_list, known_rules, require_known
from fiblang.interop.mathematica.document import MathematicaFile
from fiblang.interop.mathematica.syntax import Call, Node, Text, integers, shown

_KINEMATICS, _CONFIG = "kinematics.txt", "config.txt"
_OF_OTHERS = r"\b(?:Internal\s*=|New(?:Ds)?Basis|NewDsSet)"


def is_for_neatibp(document: MathematicaFile) -> bool:
    names = set(re.findall(r"\b(LoopMomenta|Propagators)\s*:?=", document.text))
    is_named = Path(document.source).name == _KINEMATICS
    return len(names) >= 2 - is_named and not re.search(_OF_OTHERS, document.text)


def kinematics_file(path: Path) -> Path | None:
    """The file that a run's directory, or its configuration, stands for."""
    folder = path.parent if path.name == _CONFIG else path
    if (folder / _CONFIG).is_file():
        name = _Settings(MathematicaFile.read(folder / _CONFIG)).kinematics_name()
        if name != _KINEMATICS:
            return folder / name
    return folder / _KINEMATICS if (folder / _KINEMATICS).is_file() else None


def read_neatibp(document: MathematicaFile) -> list[Definition]:
    path, settings = Path(document.source), _Settings(document)
    loops, externals = (tuple(map(shown, settings.listed(key))) for key in ("LoopMomenta", "ExternalMomenta"))
    stated = settings.listed("Propagators")
    with document.reading(settings.value("Kinematics")):
        rules = known_rules(document, "Kinematics", Call("List", settings.listed("Kinematics")))
        lines, equations = with_scalars_replaced(stated, rules, (*loops, *externals))
    name = path.resolve().parent.name if path.name.startswith("kinematics") else path.stem
    cuts: tuple[int, ...] = ()
    if (beside := path.with_name(_CONFIG)).is_file():
        config = _Settings(MathematicaFile.read(beside))
        if config.kinematics_name() == path.name:
            cuts, name = config.cuts(len(lines)), config.output_name() or name
    roles = tuple(Role.CUT if line in cuts else Role.PROPAGATOR for line in range(1, len(lines) + 1))
    remarks = (f"The cuts are the CutIndices of {_CONFIG}.",) if cuts else ()
    name = re.sub(r"^(?![^\W\d])", "family_", name)
    return [Definition(name, "a run of NeatIBP", loops, externals, lines, roles, equations, remarks)]


class _Settings:
    """The values of a file's symbols at its end."""

    def __init__(self, document: MathematicaFile) -> None:
        self._document, self._session = document, Session(document)

    def value(self, name: str) -> Node:
        """A symbol that is not set is its own value."""
        return self._session.memory.facts.get(DOUBT) or self._session.value(name)

    def listed(self, name: str) -> tuple[Node, ...]:
        value = self.value(name)
        if value == name:
            raise InputError(f"{name} is not set", f"Add {name} = {{...}}.", Location(self._document.source))
        return known_list(self._document, name, value)

    def kinematics_name(self) -> str:
        match value := self.value("kinematicsFile"):
            case "kinematicsFile":
                return _KINEMATICS
            case (
                Text(path)
                | Call("<>", (_, Text(path)))
                | Call("FileNameJoin", (Call("List", (*_, Text(path))),))
            ):
                return re.split(r"[/\\]", path)[-1]
        require_known(self._document, "kinematicsFile", value)
        raise self._document.error(value, "kinematicsFile does not end in the name of a file")

    def output_name(self) -> str:
        names = map(self.value, ("OutputName", "ReductionOutputName"))
        return next((name.value for name in names if isinstance(name, Text)), "")

    def cuts(self, size: int) -> tuple[int, ...]:
        """Spanning cuts are only a way to the uncut result."""
        value = self.value("CutIndices")
        if value in ("CutIndices", Text("spanning cuts")):
            return ()
        cuts = integers(self.listed("CutIndices"))
        if cuts is None or not all(1 <= line <= size for line in cuts):
            raise self._document.error(value, f"CutIndices is not a list of numbers from 1 to {size}")
        return cuts
