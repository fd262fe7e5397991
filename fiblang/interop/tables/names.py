"""Which of our families each family of a result is."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from fiblang.errors import InputError, Location
from fiblang.family.model import Family
from fiblang.interop.families.definition import plain_name
from fiblang.interop.tables.result import FOREIGN, LACKING, UNASKED, Reading
from fiblang.language.respelling import Renamer, family_names, form_candidates, mathematica_names, symbols_of


class Choice(NamedTuple):
    """The families of a result that are compared."""

    subjects: tuple[str, ...]
    """Theirs whose rules are asked for."""
    owners: Mapping[str, str]
    """What `Integral.family` is for each of their names that we know."""
    is_narrowed: bool
    """Whether the user chose among their families."""
    is_strict: bool
    """Whether a rule that leaves our families keeps the result from being confirmed."""

    def obstacle(self, subject: str, involved: Collection[str]) -> str | None:
        """Why a rule of this family, which holds integrals of these, is not compared."""
        if subject in self.subjects and all(name in self.owners for name in (subject, *involved)):
            return None
        if not self.is_strict:
            return FOREIGN
        return UNASKED if self.is_narrowed and subject not in self.subjects else LACKING


def spellings(family: Family) -> dict[str, str]:
    """Our families by their names, and by what our writers make of those."""
    names = [member.name for member in family.members or (family,)]
    in_form = Renamer(form_candidates, symbols_of(family))
    in_form.reserve(("num", "den", "pow", "dim"), "function")
    in_form.reserve(family_names(family), "family")
    found = {in_form(name, "family"): name for name in names}
    found |= {spelt: name for name, spelt in mathematica_names(family).items() if name in names}
    return found | {name: name for name in names}


def choose(
    names: Collection[str], family: Family, reading: Reading, source: str, others: Collection[str] = ()
) -> Choice:
    """`names` are their families that have rules, and `others` may stand on right sides."""
    ours = spellings(family) | dict(reading.families)
    wanted = reading.family
    if not family.members:
        name = chosen_family(names, wanted, ours, source)
        owners = dict.fromkeys([name, *reading.families], "")
        subjects = tuple(one for one in names if one in owners)
        return Choice(subjects, owners, wanted is not None or family.file is not None, is_strict=False)
    owners = ours | {
        name: ours[plain_name(name)]
        for name in (*names, *others)
        if name not in ours and plain_name(name) in ours
    }
    subjects = tuple(names)
    if len(names) == 1 and subjects[0] not in owners and (wanted in ours or len(family.members) == 1):
        owners[subjects[0]] = ours.get(wanted or "", family.name)
    elif wanted is not None:
        named = tuple(name for name in names if owners.get(name) == wanted)
        subjects = named or (chosen_family(names, wanted, ours, source),)
    if not any(name in owners for name in subjects):
        listing = ", ".join(member.name for member in family.members)
        raise InputError(
            f"the result is about {', '.join(subjects)}, but our families are {listing}",
            f"Say which is which, as in --rename {subjects[0]}={family.name}, or choose ours with --family.",
            Location(source),
        )
    return Choice(subjects, owners, wanted is not None, is_strict=True)


def chosen_family(names: Collection[str], wanted: str | None, ours: Collection[str], source: str) -> str:
    """The family that the user named, or the only one, or the one that is named like ours."""
    listing = ", ".join(names)
    if wanted is not None and wanted not in names:
        respelt = [name for name in names if plain_name(name) == plain_name(wanted)]
        if len(respelt) != 1:
            raise InputError(f"there is no family {wanted} here", f"There is: {listing}.", Location(source))
        return respelt[0]
    matches = [wanted] if wanted else list(names) if len(names) == 1 else [n for n in names if n in ours]
    if not matches:
        raise InputError(f"there are several families: {listing}", "Choose with --name.", Location(source))
    return matches[0]
