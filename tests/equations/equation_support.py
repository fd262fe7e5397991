"""Small families, and readers of the JSON that `fib deq` prints."""

import re

from support import family_path, run_fib, same

from fiblang.language.loader import load


def without_masters(name):
    return re.sub(r"masters\s*\{[^}]*\}", "", family_path(name).read_text())


def with_masters(name, *entries):
    return without_masters(name) + "\nmasters {\n" + "\n".join(entries) + "\n}\n"


def one_loop(invariants, kinematics, lines, externals="p1, p2, p3"):
    blocks = ["family test", "loops l", f"externals {externals}", f"invariants {invariants}"]
    return "\n".join([*blocks, "kinematics {", *kinematics, "}", "propagators {", *lines, "}", ""])


def write(directory, text):
    path = directory / "family.fam"
    path.write_text(text)
    return path


def equations(path, *options):
    return run_fib("deq", path, "--format", "json", *options).json


def assert_matrix(found, expected, field):
    assert len(found) == len(expected)
    for row, (ours, theirs) in enumerate(zip(found, expected, strict=True)):
        for column, (a, b) in enumerate(zip(ours, theirs, strict=True)):
            assert same(a, b, field), f"row {row + 1}, column {column + 1}: {a} is not {b}"


def assert_letters(found, expected, path):
    """The same polynomials up to sign and order."""
    field = load(path).field
    assert len(found) == len(expected)
    for letter in expected:
        assert any(same(ours, letter, field) or same(ours, f"-({letter})", field) for ours in found), letter
