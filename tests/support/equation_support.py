"""Small families, and readers of the JSON that `fib deq` prints."""

from support import family_text, run_fib, same, saved

from fiblang.language.loader import load


def one_loop_text(invariants, kinematics, lines, externals="p1, p2, p3"):
    return family_text(lines, "l", externals, invariants, ", ".join(kinematics))


def write(directory, text):
    return saved(directory, "family.fam", text)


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
