"""Reduze's crossed families. F1x123x45 is F1 with its legs permuted by the cycles (1 2 3) and (4 5).

The legs are the incoming momenta and then the outgoing ones, all counted as incoming, and each is replaced by
the next of its cycle. Reduze makes up these families by itself, so a project only mentions their names.
"""

import gzip
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from fiblang.errors import InputError
from fiblang.interop.families.definition import Definition, substituted
from fiblang.interop.families.kira_yaml import Settings
from fiblang.interop.families.sharing import relations
from fiblang.interop.mathematica.syntax import Call, Node
from fiblang.interop.mathematica.values import Evaluator
from fiblang.progress import note

_CYCLES = r"(?:x[0-9]{2,})+"
_JOB_ENDINGS = (".yaml", ".yml")
_BLOCK = 1 << 22
_WORD_SIGNS = bytes(sign for sign in range(128) if chr(sign).isalnum() or chr(sign) == "_")

Images = dict[str, Node]


class Crossings:
    def __init__(
        self, config: Path, families: Sequence[str], incoming: Sequence[str], outgoing: Sequence[str]
    ) -> None:
        config = config if config.name not in ("", "..") else config.resolve()
        self._project = config.parent if config.name.startswith("config") else config
        self._declarations = self._project / "sectormappings" / "crossings.yaml"
        self._families = families
        self._legs = [*((leg, 1) for leg in incoming), *((leg, -1) for leg in outgoing)]

    def parent(self, name: str) -> str | None:
        """The family of which this is the name of a crossing. The longest name that fits wins."""
        fitting = (one for one in self._families if re.fullmatch(re.escape(one) + _CYCLES, name))
        return max(fitting, key=len, default=None)

    def crossed(self, parent: Definition, name: str) -> Definition:
        suffix = name.removeprefix(parent.name)
        images = self._declared.get(suffix) or self._permuted(name, suffix)
        for relation in relations(parent):
            crossed = substituted(relation, images)
            old, new = map(Evaluator([relation, crossed]).rational, (relation, crossed))
            if old and (new / old).as_fraction() is None:
                repair = "Check which momenta kinematics.yaml lists as incoming, and which as outgoing."
                raise InputError(f"the crossing {name} contradicts momentum_conservation", repair)
        return parent.crossed(name, images)

    def of_project(self, families: Mapping[str, Definition]) -> list[Definition]:
        """Those that Reduze has declared, and those that the project's jobs, sums and lists name."""
        places = {name + suffix: self._declarations for name in families for suffix in self._declared}
        for path in self._files():
            places = dict.fromkeys(_mentioned(path, self._families), path) | places
        found = []
        for name in sorted(places.keys() - families.keys(), key=lambda name: (len(name), name)):
            try:
                found.append(self.crossed(families[self.parent(name) or ""], name))
            except InputError as error:
                note(f"{_place(places[name], name)}: {error.cause}. It is left out.")
        order = list(families)
        return sorted((replace(one, remarks=()) for one in found), key=lambda one: order.index(one.parent))

    def _permuted(self, name: str, suffix: str) -> Images:
        cycles = [[int(digit) - 1 for digit in cycle] for cycle in suffix.split("x")[1:]]
        moved = [leg for cycle in cycles for leg in cycle]
        if len(set(moved)) < len(moved) or not set(moved) <= set(range(len(self._legs))):
            cause = (
                f"{name} is named like a crossing, but {suffix} permutes no legs from 1 to {len(self._legs)}"
            )
            raise InputError(cause, "Write it as Reduze does: x123x45 for the cycles (1 2 3) and (4 5).")
        images: Images = {}
        for cycle in cycles:
            for old, new in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
                (leg, sign), (image, other) = self._legs[old], self._legs[new]
                images[leg] = image if sign == other else Call("Times", (-1, image))
        return images

    @cached_property
    def _declared(self) -> dict[str, Images]:
        """The crossings that Reduze's job setup_sector_mappings has written, with their own rules."""
        if not self._declarations.is_file():
            return {}
        settings, legs = Settings(self._declarations), [leg for leg, _ in self._legs]
        declared = {}
        for group in settings.entries(settings.keys(settings.root, ["crossings"], None), "crossings"):
            for entry in settings.entries(settings.keys(group, (), None), "ordered_crossings"):
                keys = settings.keys(entry, ["name", "rules_momenta"], None)
                rules = [settings.pair(rule) for rule in settings.entries(keys, "rules_momenta")]
                if not rules:
                    continue
                if not re.fullmatch(_CYCLES, suffix := settings.word(keys["name"])):
                    raise settings.error(keys["name"], f"{suffix!r} is not the name of a crossing, as x12 is")
                images = {settings.symbol(leg): settings.tree(image, legs) for leg, image in rules}
                if len(images) < len(rules) or not images.keys() <= set(legs):
                    raise settings.error(keys["rules_momenta"], "each rule must replace another external leg")
                # The rules may leave out the momentum that conservation fixes.
                declared[suffix] = self._permuted(suffix, suffix) | images
        return declared

    def _files(self) -> list[Path]:
        """The files in the project's directory, and those elsewhere in it that its jobs name."""
        files = [path for path in sorted(self._project.glob("[!.]*")) if path.suffix != ".fam"]
        for job in [path for path in files if path.suffix in _JOB_ENDINGS and path.is_file()]:
            text = "\n".join(block.decode(errors="replace") for block in _blocks(job))
            words = re.findall(
                r"(?<![\w./+-])\w[\w.+-]{0,99}(?:/\w[\w.+-]{0,99}){1,9}", text.replace("./", "")
            )
            files += [self._project / word for word in words]
        return [path for path in dict.fromkeys(files) if path.is_file()]


def _mentioned(path: Path, families: Sequence[str]) -> Iterator[str]:
    pattern = re.compile(f"(?:{'|'.join(map(re.escape, families))}){_CYCLES}(?![A-Za-z0-9])".encode())
    for block in _blocks(path):
        for match in pattern.finditer(block):
            if not block[max(match.start() - 1, 0) : match.start()].isalnum():
                yield match[0].decode()


def _blocks(path: Path) -> Iterator[bytes]:
    """A text file in pieces that split no word, without its comments if it is a job. Sums may be huge."""
    is_job = path.suffix in _JOB_ENDINGS
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            rest = b""
            while block := file.read(-1 if is_job else _BLOCK):
                if b"\0" in block:
                    return
                text = rest + (re.sub(rb"#.*", b"", block) if is_job else block)
                whole = text.rstrip(_WORD_SIGNS)
                rest = text[len(whole) :][-1000:]
                yield whole
            yield rest
    except (OSError, EOFError, zlib.error):
        note(f"{path} cannot be read, so crossings that only it names are left out.")


def _place(path: Path, name: str) -> str:
    line = 1
    for block in _blocks(path):
        before, found, _ = block.partition(name.encode())
        line += before.count(b"\n")
        if found:
            break
    return f"{path}:{line}"
