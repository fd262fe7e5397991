"""Jobs of research size, against residues from the first release and from arXiv:2606.10698."""

import json

import pytest
from support import run_fib, shared


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["double_pentagon.check", "tennis_court_rank3.check", "double_pentagon_cut.published"]
)
def test_the_stored_residues_hold(name):
    path = shared(f"benchmarks/large/{name}.json")
    stored = json.loads(path.read_text())
    job = ("reduce", path.parent / stored["fam"], "--targets", path.parent / stored["targets"])
    point = ("--at", stored["at"], "--modulus", stored["modulus"])
    result = run_fib(*job, *point, *stored.get("options", ()), "--check", "--format", "json").json

    def residues(row):
        return {master: int(value) % stored["modulus"] for master, value in row["terms"].items()}

    found = {row["target"]: residues(row) for row in result["reductions"]}
    assert result["checked_by"] == "identities"
    assert len({master for row in found.values() for master in row}) == stored["masters"]
    assert stored["reductions"]
    for row in stored["reductions"]:
        assert found[row["target"]] == residues(row)
