"""Runs the examples of a Markdown page, in order, in the current folder.

- `console` blocks hold `$ command` lines, each followed by its output, if that is to be compared. `...`
  stands for any text. A command may fail only if its output shows `error:`.
- `python` blocks are doctests, or plain code. All blocks of a page share their variables.
- A block of any language whose first line is a comment with a file name, `# box.fam`, is saved as that file.
- A block under the line `<!-- slow -->` runs with the slow tests only.
"""

import doctest
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from support import ROOT, run_fib

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^(<!-- slow -->\n+)?( *)```(\w*)\n(.*?)^\2```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"(?:#|\*|\(\*) ([\w-]+\.\w+)(?: \*\))?\n")
_NEEDS_SHELL = re.compile(r"[|<>;&$`]")


class Block(NamedTuple):
    language: str
    text: str
    slow: bool


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def blocks_of(page):
    return [
        Block(language, re.sub(f"(?m)^{indent}", "", text), bool(slow))
        for slow, indent, language, text in _BLOCK.findall(page.read_text(encoding="utf-8"))
    ]


def first_command(page):
    """The steps of the page's first command, and the output that the next block shows."""
    command, shown, *_ = blocks_of(page)
    assert (command.language, shown.language) == ("sh", "text")
    return command.text.splitlines()[0].split(" && "), shown.text


def run_blocks(blocks, run=None):
    variables = {}
    for block in blocks:
        if name := _FILE_NAME.match(block.text):
            Path(name[1]).write_text(block.text, encoding="utf-8")
        elif block.language == "console":
            for command, shown in commands_of(block):
                check_command(command, shown, run or _run)
        elif block.language == "python":
            _run_python(block.text, variables)


def commands_of(block):
    return re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.text)


def check_command(command, shown, run):
    status, out, err = run(command.replace("\\\n", " "))
    err = re.sub(r"(?m)^fib: compiling.*\n", "", err)
    assert bool(status) == ("error:" in shown), f"$ {command}\nexit status {status}\n{out}{err}"
    if shown.strip():
        assert any(matches(shown, text) for text in (out, err + out, out + err)), f"$ {command}\n{out}{err}"


def matches(shown, printed):
    def tidy(text):
        return re.sub(r"(?m)^ +(?=\.\.\.$)| +$", "", text.strip()) + "\n"

    return doctest.OutputChecker().check_output(tidy(shown), tidy(printed), doctest.ELLIPSIS)


def in_shell(command, programs=None, **keywords):
    """With `fib` and `python` taken from the folder `programs`, by default that of this Python."""
    path = f"{programs or Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
        **keywords,
    )
    return done.returncode, done.stdout, done.stderr


def _run(command):
    """A plain `fib` command runs in this process, which spares it the start."""
    if not command.startswith("fib ") or _NEEDS_SHELL.search(re.sub(r"'[^']*'", "", command)):
        return in_shell(command)
    return run_fib(*shlex.split(command, comments=True)[1:])


def _run_python(text, variables):
    if not text.startswith(">>>"):
        exec(text, variables)
        return
    test = doctest.DocTestParser().get_doctest(text, variables, "example", None, None)
    failures = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    runner.run(test, out=failures.append, clear_globs=False)
    variables.update(test.globs)
    assert not failures, "".join(failures)
