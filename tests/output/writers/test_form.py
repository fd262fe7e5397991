"""The FORM output, run by FORM."""

import re
import shutil
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest
from doc_examples import blocks_of
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, family, family_path, run_fib, same
from writer_support import AWKWARD, AWKWARD_TEXT, FIELD, POINT, coefficients

from fiblang.algebra.exact.radicals import Coefficient
from fiblang.family.integrals import Expression, Integral
from fiblang.language.targets import parse_target, parse_targets
from fiblang.output.report import Listing, Report, Rules
from fiblang.output.writers import render

pytestmark = pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")

AWKWARD_POINT = dict(zip(["eps", "E", "varmt", "mu", "den"], POINT.values(), strict=True))


def evaluated(result, program, point, den="den"):
    """Each expression that FORM prints, with its symbols put to numbers."""
    values = "".join(f"id {name} = {value};" for name, value in point.items())
    source = f"""#include result.h
        Symbols X, Y;
        Format nospaces;
        {program}
        argument;
            argument; {values} endargument;
            {values}
            id {den}(X?) = 1/X;
        endargument;
        {values}
        id num(X?) = X;
        id {den}(X?) = 1/X;
        id pow(X?, 1/2) = root_(2, X);
        id pow(X?, Y?) = X^Y;
        Print;
        .end
    """
    return printed_by(source, result)


def printed_by(source, result):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "result.h").write_text(result)
        Path(folder, "job.frm").write_text("Off statistics;\n" + re.sub(r"(?m)^ +", "", source))
        done = subprocess.run(["form", "-q", "job.frm"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return dict(re.findall(r"([^=;]+)=([^;]*);", re.sub(r"[\s\\]", "", done.stdout)))


def listed_values(values):
    result = render(Report([Listing("c", values)], {}, AWKWARD), "form")
    return [Fraction(text) for text in evaluated(result, "", AWKWARD_POINT, "varden").values()]


@settings(max_examples=15)
@given(st.lists(coefficients(), min_size=4, max_size=4))
def test_coefficients_have_the_same_value(drawn):
    assert listed_values([coefficient for coefficient, _ in drawn]) == [value for _, value in drawn]


def test_a_numerator_too_long_for_one_term_of_form():
    total = sum(map(FIELD.variable, FIELD.names))
    value = sum(POINT.values())
    assert listed_values([((total + 1) ** 14 + 1) / total]) == [((value + 1) ** 14 + 1) / value]


def test_the_rules_reduce_an_amplitude():
    """arXiv:2204.12983: I(2,1,1,1) = (1 + 2 eps)/(-s)^eps * (2 e1/(s t^2 (1 + eps)) - e3/(eps s^2 t))."""
    result = run_fib("reduce", family_path("box"), "2,1,1,1", "--format", "form").out
    paper = "7/8*(2*e1/(-2*25*4) - e3/(3*4*5))"
    program = f"Local left = box(2,1,1,1) - {paper};\nLocal e = e3;\n#call boxReduce\n"
    point = {"eps": 3, "s": -2, "t": 5}
    assert evaluated(result, program, point) == {"left": "0", "e": "e3"}
    assert evaluated(result, program + "#call boxMasters\n", point)["e"] == "-240*box(1,1,1,1)"


def by_the_recipe(amplitude=None):
    """The terms that the program in the docs prints, as {integral: coefficient}."""
    [program] = [
        block.text for block in blocks_of(ROOT / "docs/reference/formats.md") if block.language == "form"
    ]
    if amplitude:
        program = re.sub(r"(?<=amplitude = ).*;", f"{amplitude};", program)
    result = run_fib("reduce", family_path("box"), "2,1,1,1", "1,2,1,1", "--format", "form").out
    printed = printed_by(program.replace("box.h", "result.h"), result)["amplitude"]
    term = r"\+?box\(([\d,]+)\)\*rat\(([^,]+),([^)]+)\)"
    assert re.sub(term, "", printed) in ("", "0"), printed
    terms = re.findall(term, printed)
    assert len({integral for integral, _, _ in terms}) == len(terms), printed
    return {integral: f"({above})/({below})" for integral, above, below in terms}


def test_the_program_in_the_docs_gives_the_simplified_amplitude():
    """From I(2,1,1,1) of arXiv:2204.12983 and its mirror image under s <-> t."""
    expected = {
        "0,1,0,2": "-2*(1 + 2*eps)*s/((1 + eps)*t)",
        "1,0,2,0": "2*(1 + 2*eps)*t/((1 + eps)*s)",
        "1,1,1,1": "(1 + 2*eps)*(t - s) + 1/(s + t)",
    }
    found = by_the_recipe()
    assert found.keys() == expected.keys()
    assert all(same(found[key], value, family("box").field) for key, value in expected.items())


def test_the_program_in_the_docs_cancels_a_vanishing_amplitude():
    relation = "box(2,1,1,1) + (1 + 2*eps)*(2*box(0,1,0,2)*den(1 + eps)/t + box(1,1,1,1))/s"
    roots = "(pow(s,1/2)*pow(s,1/2) - s)*box(1,1,1,1)"
    assert by_the_recipe(f"s^3*t^2/eps*({relation}) + {roots}") == {}


@pytest.mark.parametrize("layout", ["Print;", "Print +s;", "Print +ss;", "Bracket box;\nPrint;"])
@pytest.mark.parametrize("style", ["", "Format 40;", "Format nospaces;"])
def test_a_sum_printed_by_form_is_one_target(tmp_path, layout, style):
    total = f"-(s + 3*t - eps)^5*box(2,1,1,-1)/7 - {7**120}*box(1,2,1,1)/s^2 - t*box(1,1,1,0)"
    head = f"Off statistics;\nSymbols s, t, eps;\nCFunctions box;\n{style}\n"
    (tmp_path / "job.frm").write_text(f"{head}Local F = {total};\n{layout}\n.end\n")
    printed = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True).stdout
    # Without its name and spaces, a sum that begins with - looks like a list.
    for text in [printed] if "nospaces" in style else [printed, printed.partition("=")[2]]:
        [target] = parse_targets(text, family("box"))
        assert target.terms == parse_target(total, family("box")).terms


def test_awkward_names_and_shifted_dimensions(tmp_path):
    """The tadpole in d - 2 is the tadpole with a dot: both are Gamma(eps)/m^(2 eps)."""
    (tmp_path / "odd.fam").write_text(AWKWARD_TEXT, encoding="utf-8")
    targets = ["2,0", "I[6](1,1)", "I(2,0) - I[2](1,0)"]
    result = run_fib("reduce", tmp_path / "odd.fam", *targets, "--format", "form").out
    found = evaluated(result, "Local a = N(2,0);\n#call NReduce\n#call NMasters", AWKWARD_POINT, "varden")
    assert found == {"[target(3)]": "0", "a": "N(dim(2),1,0)"}


def test_a_large_table_acts_once_and_leaves_other_integrals_alone():
    def integral(k, dimension=4):
        return Expression({Integral((k, -1), dimension): Coefficient.of(FIELD.one)})

    rules = [(integral(k), integral(k + 1)) for k in [*range(5000), 7]] + [(integral(1, 6), integral(2))]
    others = "N(9000,-1) + N(dim(6),2,-1) + N(dim(8),1,-1)"
    program = f"Local a = N(7,-1)*N(dim(6),1,-1) + {others};\n#call NReduce\n"
    found = evaluated(render(Report([Rules(rules)], {}, AWKWARD), "form"), program, {}, "varden")
    assert set(found["a"].split("+")) == {"N(2,-1)*N(8,-1)", *others.split(" + ")}


def test_matrices_and_letters():
    """The box's d e3/dt in arXiv:2204.12983 has the entry 2 eps/(s + t) for e2."""
    result = run_fib("deq", family_path("box"), "--format", "form").out
    found = evaluated(result, "", {"eps": 3, "s": -2, "t": 7})
    assert found["[At(3,2)]"] == "6/5"
    assert {found[f"[letters({k})]"] for k in (1, 2, 3)} == {"-2", "7", "5"}


@pytest.mark.parametrize("command", ["info", "masters", "gkz", "intersect"])
def test_other_commands_write_valid_form(command):
    run = run_fib(command, family_path("bubble"), "--format", "form")
    assert run.status == 0, run.err
    assert evaluated(run.out, "", {"eps": "3/7"})
