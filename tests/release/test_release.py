"""What was written against the release 24f1ee2 keeps working.

Every expected value, input and checkpoint in data/ is that release's own, stored by `record_release.py`.
"""

import re
import shutil

import pytest
from release_agreement import chosen_freely, differences
from release_calls import CALLS, plain
from release_surface import DATA, flags, outcome, parameters, public, resumed, stored

QUICK, SLOW, MASTERS = stored("quick"), stored("slow"), stored("masters")
FLAGS, NAMES, CHECKPOINTS = stored("flags"), stored("names"), stored("checkpoints")


@pytest.fixture(autouse=True)
def among_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA / "inputs", tmp_path / "inputs"))


@pytest.mark.parametrize("command", [*QUICK, *(pytest.param(job, marks=pytest.mark.slow) for job in SLOW)])
def test_a_command_gives_its_result(command):
    assert differences((QUICK | SLOW)[command], outcome(command), chosen_freely(command)) == []


@pytest.mark.slow
@pytest.mark.parametrize("command", MASTERS)
def test_the_default_masters_of_an_advanced_family(command):
    assert outcome(command)["json"]["masters"] == MASTERS[command]


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags_and_their_choices(command):
    now = flags(command)
    assert [
        flag for flag, old in FLAGS[command].items() if flag not in now or set(old) - set(now[flag])
    ] == []


def test_the_stored_commands_use_the_flags():
    """The two that are left need a cluster and a run of Kira, and have tests beside those."""
    used = set(re.findall(r"--?[a-z][a-z-]*", " ".join(QUICK)))
    released = {flag for listed in FLAGS.values() for flag in listed}
    assert released - used - {"-h", "--help"} == {"--scheduler", "--variables"}


@pytest.mark.parametrize("name", NAMES)
def test_a_python_name_takes_its_arguments(name):
    """New arguments have defaults, and stand after the old positional ones."""
    found = public(name)
    if (old := NAMES[name]) is not None:
        new = parameters(found)
        positional = [part for part in old if "POSITIONAL" in part[1]]
        assert new[: len(positional)] == positional
        assert [part for part in old if part not in new] == []
        assert [
            part for part in new if part not in old and part[2] == "required" and "VAR" not in part[1]
        ] == []


@pytest.mark.parametrize("name", CALLS)
def test_python_calls_give_their_results(name):
    assert differences(stored("calls")[name], plain(CALLS[name]()), free=["route"]) == []


@pytest.mark.parametrize("state", ["finished", "cut short"])
@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes(name, state, tmp_path):
    job, folder = CHECKPOINTS[name], shutil.copytree(DATA / "checkpoints" / name, tmp_path / "saved")
    # The choice of masters and of a canonical basis takes some samples that no checkpoint holds.
    missing = job.get("planning samples", 0)
    if state == "cut short":
        missing = job[state]["missing samples"]
        for file, length in job[state]["bytes"].items():
            (folder / file).write_bytes((folder / file).read_bytes()[:length])
    before = {path: path.read_bytes() for path in folder.iterdir()}

    result, samples = resumed(job["command"], folder)
    assert differences(job["json"], result, chosen_freely(job["command"])) == []
    assert {path: path.read_bytes() for path in before} == before
    if job["tape"]:
        assert samples <= missing
        assert bool(set(folder.glob("*.samples")) - set(before)) == (state == "cut short")


@pytest.mark.parametrize(
    ("old", "new", "agree"),
    [
        ({"U": "(s^2 - 1)/(s - 1)"}, {"U": "1 + s", "new": 1}, True),
        ({"masters": {"e1": "-s*(-s)^eps*I[6](1)"}}, {"masters": {"e1": "(-s)^(eps + 1)*I[6](1)"}}, True),
        ({"basis": {"e1": "sqrt(s)*I[6](1)"}}, {"basis": {"e1": "sqrt(s)*I(1)"}}, False),
        ({"U": "s/t"}, {"U": "s/t + 1/10^30"}, False),
        ({"U": "s", "F": "t"}, {"U": "s"}, False),
        ({"terms": {"I(1)": "s"}}, {"terms": {"I(1)": "s", "I(2)": "t"}}, False),
        ({"masters": ["I(1,0)"]}, {"masters": ["I(1, 0)"]}, False),
        ({"masters": ["I(1,0)"]}, {"masters": ["I(1,0)", "I(0,1)"]}, False),
        ({"rank": 3}, {"rank": "3"}, False),
    ],
)
def test_the_comparison_notices_what_matters(old, new, agree):
    assert (differences(old, new) == []) == agree
