"""Phrases that several reports use."""

from collections.abc import Sequence

from fiblang.family.model import Family
from fiblang.routes.choice import BY_IDENTITIES


def counted(amount: int, singular: str, plural: str = "") -> str:
    return f"{amount} {singular if amount == 1 else plural or singular + 's'}"


def subject(family: Family) -> str:
    """What a heading says that the result is about."""
    return f"{len(family.members)} families" if len(family.members) > 1 else family.name


def by_routes(route: str, checked_by: str | None) -> str:
    return f"by the {route} route" + (f", {confirmed_by(checked_by)}" if checked_by else "")


def confirmed_by(check: str) -> str:
    if check == BY_IDENTITIES:
        return "confirmed by unused identities, as a second route is out of reach"
    return f"confirmed by the {check} route"


def shifted_by(regulators: Sequence[str]) -> str:
    return "the indices are shifted by " + ", ".join(f"eps*{name}" for name in regulators)
