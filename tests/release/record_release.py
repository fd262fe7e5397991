"""Writes data/ anew from a checkout of a release.

    python tests/release/record_release.py CHECKOUT [PART ...]

The parts are quick, python, checkpoints, slow and masters; the default is all. Do this only to hold the
project to a newer release, or where a stored result is proven wrong, and never to make a test pass.
"""

import contextlib
import hashlib
import inspect
import json
import shutil
import struct
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(sys.argv[1]).resolve()
sys.path.insert(0, str(CHECKOUT))

import release_jobs as jobs  # noqa: E402
from release_calls import CALLS, plain  # noqa: E402
from release_surface import COMMANDS, DATA, flags, outcome, parameters, public, resumed  # noqa: E402

import fiblang  # noqa: E402

HEADER_BYTES, RECORD_BYTES = 37, 32
TAPE_KEY = hashlib.sha256(b"'plan'\0").digest()[:16]


@contextlib.contextmanager
def among_inputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(DATA / "inputs", folder, dirs_exist_ok=True)
        yield


def store(name, entries):
    """An entry a line, so that a change shows which jobs it touches."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in entries.items()
    ]
    (DATA / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def outcomes(commands):
    found = {}
    for command in commands:
        with among_inputs():
            found[command] = outcome(command)
        print(found[command]["status"], command, flush=True)
    return found


def quick():
    store("flags", {command: flags(command) for command in COMMANDS})
    store("quick", outcomes(jobs.quick()))


def slow():
    store("slow", outcomes(jobs.slow()))


def masters():
    store("masters", {job: result["json"]["masters"] for job, result in outcomes(jobs.masters()).items()})


def python():
    names = list(fiblang.__all__)
    for name in fiblang.__all__:
        if inspect.isclass(public(name)):
            names += [f"{name}.{member}" for member in vars(public(name)) if not member.startswith("_")]
    store(
        "names",
        {name: parameters(public(name)) if inspect.isfunction(public(name)) else None for name in names},
    )
    store("calls", {name: plain(call()) for name, call in CALLS.items()})


def checkpoints():
    shutil.rmtree(DATA / "checkpoints", ignore_errors=True)
    entries = {}
    for name, command in (jobs.WITH_TAPE | jobs.WITHOUT_TAPE).items():
        folder = DATA / "checkpoints" / name
        result, samples = resumed(command, folder)
        lengths = {path.name: length_at_half_time(path.read_bytes()) for path in sorted(folder.iterdir())}
        Path(name).mkdir()
        for file, length in lengths.items():
            Path(name, file).write_bytes((folder / file).read_bytes()[:length])
        _, planning = resumed(command, folder)
        again, missing = resumed(command, name)
        print(name, samples, missing, flush=True)
        assert again == result and 0 < missing < samples
        entries[name] = {
            "command": command,
            "tape": name in jobs.WITH_TAPE,
            "planning samples": planning,
            "cut short": {"bytes": lengths, "missing samples": missing},
            "json": result,
        }
    store("checkpoints", entries)


def length_at_half_time(data):
    """Files only grow, so a kill leaves their beginnings: the tape, half of the records, and a torn one."""
    if data[HEADER_BYTES:].startswith(TAPE_KEY):
        return len(data)
    starts = [HEADER_BYTES]
    while starts[-1] < len(data):
        [count] = struct.unpack_from("<Q", data, starts[-1] + len(TAPE_KEY))
        starts.append(starts[-1] + RECORD_BYTES + 8 * count)
    return starts[(len(starts) - 1) // 2] + RECORD_BYTES + 3


if __name__ == "__main__":
    assert Path(fiblang.__file__).is_relative_to(CHECKOUT), f"{CHECKOUT} holds no fiblang"
    for path in CHECKOUT.glob("families/**/*.fam"):
        shutil.copyfile(path, DATA / "inputs" / path.name)
    parts = {part.__name__: part for part in (quick, python, checkpoints, slow, masters)}
    for part in sys.argv[2:] or parts:
        with among_inputs():
            parts[part]()
