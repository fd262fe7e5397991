"""The LaTeX output, compiled by pdflatex: nothing may run off the page."""

import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import family_path, run_fib
from writer_support import AWKWARD, AWKWARD_TEXT, FIELD, coefficients

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.family.integrals import Expression, Integral
from fiblang.output.report import Definition, Listing, Matrix, Report, Rules
from fiblang.output.writers import render
from fiblang.output.writers.latex import LatexNotation

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

EPS, E, M, MU, DEN = map(FIELD.variable, FIELD.names)
LONG = (EPS + 12345 * E - M * MU + DEN) ** 5 + 1
VALUES = [
    LONG,
    LONG / (E + 1),
    (E + 1) / LONG,
    (LONG + E) / LONG**2,
    FIELD.constant(7**400) / 3**300,
    (7**90 * E**12 + 11**70 * MU) / (M + 5**80),
    Coefficient.product(E / M, [(LONG, FIELD.one / 2), (LONG + 1, EPS)]),
    Coefficient.product(E, [(M + 1, (EPS + 1) ** 14 - 1)]),
    *((E + 1) ** 2 * sum(MU**k for k in range(n)) / sum(M**k * k for k in range(n)) for n in range(2, 14)),
]


def overfull(folder, texts, size=10):
    head = rf"\documentclass[{size}pt]{{article}}\usepackage{{amsmath}}\begin{{document}}"
    (folder / "paper.tex").write_text("\n".join([head, *texts, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return re.findall("Overfull.*", done.stdout)


def latex(*blocks):
    return render(Report(list(blocks), {}, AWKWARD), "latex")


def outputs(jobs):
    runs = [run_fib(*job, "--format", "latex") for job in jobs]
    assert [run.err for run in runs if run.status] == []
    return [run.out for run in runs]


@needs_latex
def test_every_command_fits_the_page(tmp_path):
    odd = tmp_path / "odd.fam"
    odd.write_text(AWKWARD_TEXT, encoding="utf-8")
    jobs = [
        ("info", odd),
        ("info", family_path("double_box")),
        ("masters", odd),
        ("reduce", odd, "2,0", "I[6](1,1)", "0,0", "3,2"),
        ("deq", family_path("triangle"), "--canonical"),
        ("gkz", family_path("bubble")),
        ("intersect", family_path("bubble")),
        ("reduce", family_path("pentagon"), "2,1,1,1,1"),
    ]
    assert overfull(tmp_path, outputs(jobs)) == []


@needs_latex
@pytest.mark.parametrize("size", [10, 12])
def test_long_coefficients_and_large_matrices_fit_the_page(tmp_path, size):
    def times(value, length):
        value = value if isinstance(value, Coefficient) else Coefficient.of(value)
        return Expression({Integral((-1, 12) * length): value})

    rules = [(times(FIELD.one, k), times(value, k)) for k in (1, 2, 3, 15) for value in VALUES[1::2]]
    blocks = [
        *(Definition("U", value) for value in VALUES),
        Listing("the_letters_of_the_alphabet_in_order", VALUES),
        Listing("letters", [*VALUES, *range(200)]),
        Rules([*rules, (times(LONG, 1), times(E, 1))]),
        Matrix("A_s", [VALUES[:4], VALUES[4:8]]),
        *(Matrix("A", [[-1] * n] * n) for n in (8, 12, 13, 14, 20)),
        *(Matrix("B", [[(E + M**2) / (MU**2 + 1)] * n] * m) for n, m in [(3, 3), (5, 5), (1, 24), (1, 60)]),
    ]
    assert overfull(tmp_path, [latex(*blocks)], size) == []


@settings(max_examples=20)
@given(st.one_of(st.sampled_from(VALUES), coefficients().map(lambda drawn: drawn[0])))
def test_breaking_lines_loses_nothing(value):
    body = re.search(r"(?s)&=(.*)\\end", latex(Definition("U", value)))[1]
    whole = LatexNotation(Report([], {}, AWKWARD)).spell(value)
    marks = r"\\\\\n&\\quad|\\times|\\cdot|\\backslash|\s"
    assert re.sub(marks, "", body) == re.sub(marks, "", whole)
