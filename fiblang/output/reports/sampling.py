"""What a report says about --at, --modulus and --expand."""

from fiblang.language.spelling import spell
from fiblang.output.report import Note
from fiblang.settings import Sampling


def sampling_notes(sampling: Sampling) -> list[Note]:
    notes = []
    if sampling.at:
        notes.append("at " + ", ".join(f"{name} = {spell(value)}" for name, value in sampling.at.items()))
    if sampling.modulus is not None:
        notes.append(f"modulo {sampling.modulus}")
    if sampling.expand is not None:
        notes.append(f"coefficients are series in eps, up to and including eps^{sampling.expand}")
    return [Note(note) for note in notes]


def sampling_data(sampling: Sampling) -> dict[str, object]:
    given = {"at": dict(sampling.at) or None, "modulus": sampling.modulus, "expand": sampling.expand}
    return {key: value for key, value in given.items() if value is not None}
