"""Imports a source, and compares its family with one that is typed by hand."""

from language_samples import meaning
from support import run_fib, saved

from fiblang.language.loader import parse_family

TRIANGLE = """family tri
loops k
externals p, q
invariants m, s
kinematics { p^2 = q^2 = 0; p*q = s/2 }
propagators { k^2 - m^2; (k + p)^2; (k - q)^2 }
"""


def imported(folder, name, text, *options):
    run = run_fib("import", saved(folder, name, text), *options)
    assert run.status == 0, run.err
    return parse_family(run.out)


def assert_family(family, expected=TRIANGLE):
    assert meaning(family) == meaning(parse_family(expected))


def assert_refused(folder, name, text, line_number, words):
    run = run_fib("import", saved(folder, name, text))
    assert (run.status, run.out) == (2, "")
    assert f"{name}:{line_number}:" in run.err
    assert words in run.err
