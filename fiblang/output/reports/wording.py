"""Phrases that several reports use."""

from collections.abc import Sequence


def counted(amount: int, singular: str, plural: str = "") -> str:
    return f"{amount} {singular if amount == 1 else plural or singular + 's'}"


def by_routes(route: str, checked_by: str | None) -> str:
    return f"by the {route} route" + (f", confirmed by the {checked_by} route" if checked_by else "")


def shifted_by(regulators: Sequence[str]) -> str:
    return "the indices are shifted by " + ", ".join(f"eps*{name}" for name in regulators)
