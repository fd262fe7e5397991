"""A checkpoint of the release 24f1ee2 is not used for a family that its faults touch.

That release wrote the folders in faulty_checkpoints/, each with the command of the test.
"""

import shutil
from pathlib import Path

import pytest
from support import run_fib

STORED = Path(__file__).parent / "faulty_checkpoints"


def resumed(name, targets, folder):
    shutil.copytree(STORED / name, folder / name)
    return run_fib(
        "reduce", folder / name / "family.fam", *targets, "--checkpoint", folder / name, "--format", "json"
    )


@pytest.mark.parametrize(
    ("name", "targets", "terms"),
    [
        ("light_like", ["1,1,-1"], {"I(1,0,0)": "2"}),
        ("cut_direction", ["1,1,0", "1,0,1"], {"I(1,0,1)": "1"}),
    ],
)
def test_a_wrong_tape_is_replaced(tmp_path, name, targets, terms):
    assert resumed(name, targets, tmp_path).json["reductions"][-1]["terms"] == terms


@pytest.mark.parametrize(("name", "targets"), [("cut_tadpole", ["1,0,0", "1,1,0"]), ("pinch", ["1,1,1"])])
def test_a_tape_does_not_get_round_a_refusal(tmp_path, name, targets):
    assert resumed(name, targets, tmp_path).status == 3
