"""Phrases that several reports use."""


def counted(amount: int, singular: str, plural: str = "") -> str:
    return f"{amount} {singular if amount == 1 else plural or singular + 's'}"
