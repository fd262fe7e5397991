"""fiblang as a user's script meets it. Nothing in this folder may import the package's insides."""

import contextlib
import inspect
import io
import json
import re
import shlex
from pathlib import Path

import fiblang
from fiblang.cli import main  # The entry point of the command `fib`.

DATA = Path(__file__).parent / "data"
COMMANDS = ("info", "masters", "reduce", "deq", "gkz", "intersect", "compare", "import", "draw")


def stored(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def fib(command):
    """The exit status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(shlex.split(command))
    return status, out.getvalue(), err.getvalue()


def outcome(commands):
    """Of commands joined by `&&`: the exit status and the JSON of the last, or the kind of its output."""
    for command in commands.split(" && "):
        status, out, _ = fib(command)
        if status:
            break
    if out.startswith("{") and "--format json" in command:
        return {"status": status, "json": json.loads(out)}
    return {"status": status, "output": "svg" if "</svg>" in out else "text" if out else "none"}


def resumed(command, directory):
    """The JSON of a job with a checkpoint, and the number of samples that it computed."""
    status, out, err = fib(f"{command} --checkpoint {shlex.quote(str(directory))} --format json --timings")
    assert status == 0, err
    return json.loads(out), int(re.search(r"(?m)^timing: samples +(\d+)$", err)[1])


def flags(command):
    """Each flag that the help lists, with its choices."""
    listed = re.findall(r"(?<![\w=-])(--?[a-z][a-z-]*)(?: \{([\w,]+)\})?", fib(f"{command} --help")[1])
    found = {}
    for flag, choices in listed:
        found[flag] = sorted({*found.get(flag, ()), *filter(None, choices.split(","))})
    return found


def parameters(function):
    """Name, kind and default of each."""
    return [
        [part.name, part.kind.name, "required" if part.default is part.empty else repr(part.default)]
        for part in inspect.signature(function).parameters.values()
    ]


def public(path):
    """The object that a name such as `Family.reduce` stands for."""
    found = fiblang
    for name in path.split("."):
        found = getattr(found, name)
    return found
