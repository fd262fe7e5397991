"""Checks fib's symbolic result against the residues of another program, in another basis."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from jobs import Job, Residues
from processes import ProcessError, fib_command, measured

from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_coefficient


def check(job: Job, reference: Residues, output: str, folder: Path) -> None:
    """Raises ProcessError if the two differ."""
    prime, point, target, stated = reference
    field = parse_family(job.family).field
    values = [(4 - point["d"]) * pow(2, -1, prime) % prime, *(point[name] for name in field.names[1:])]

    def residues(terms: Mapping[str, str]) -> Counter[str]:
        functions = {master: parse_coefficient(text, field).as_rational() for master, text in terms.items()}
        return Counter({master: value.modulo(values, prime) for master, value in functions.items() if value})

    at = ",".join(f"{name}={value}" for name, value in zip(field.names, values, strict=True))
    bridge = replace(job, name="bridge", targets=list(stated), options=("--at", at, "--modulus", str(prime)))
    bridged = measured(fib_command(bridge, folder), folder).json["reductions"]
    difference = residues(json.loads(output)["reductions"][job.targets.index(target)]["terms"])
    for coefficient, row in zip(stated.values(), bridged, strict=True):
        for master, value in residues(row["terms"]).items():
            difference[master] -= coefficient * value
    if any(value % prime for value in difference.values()):
        raise ProcessError(f"the reduction of {target} is not the one in residues.json")
