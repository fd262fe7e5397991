"""Checks fib's symbolic result against the residues that a job's file gives, in another basis."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from jobs import Job
from processes import ProcessError, fib_command, measured

from fiblang.language.loader import parse_family
from fiblang.language.targets import parse_coefficient


def check(job: Job, output: str, folder: Path) -> int:
    """The number of reductions that agree. Raises ProcessError at one that does not."""
    if job.reference is None:
        return 0
    prime, point, stated = (job.reference[key] for key in ("modulus", "point", "reductions"))
    field = parse_family(job.family).field
    values = [(4 - point["d"]) * pow(2, -1, prime) % prime, *(point[name] for name in field.names[1:])]

    def residues(terms: Mapping[str, str]) -> Counter[str]:
        functions = {master: parse_coefficient(text, field).as_rational() for master, text in terms.items()}
        return Counter({master: value.modulo(values, prime) for master, value in functions.items() if value})

    masters = sorted({tuple(term["master"]) for reduction in stated for term in reduction["terms"]})
    at = ",".join(f"{name}={value}" for name, value in zip(field.names, values, strict=True))
    bridge = replace(job, name="bridge", targets=masters, options=("--at", at, "--modulus", str(prime)))
    bridged = measured(fib_command(bridge, folder), folder).json["reductions"]
    in_ours = {master: residues(row["terms"]) for master, row in zip(masters, bridged, strict=True)}
    found = json.loads(output)["reductions"]
    for reduction in stated:
        difference = residues(found[job.targets.index(reduction["target"])]["terms"])
        for term in reduction["terms"]:
            for master, value in in_ours[tuple(term["master"])].items():
                difference[master] -= int(term["coefficient"]) * value
        if any(value % prime for value in difference.values()):
            raise ProcessError(f"the reduction of {reduction['target']} is not the one in the job's file")
    return len(stated)
