"""Files of several families in every format, in pictures and in Python, and --family."""

import pickle
import re
import shutil
import subprocess
import xml.etree.ElementTree as ElementTree

import pytest
import sympy
from support import family_path, run_fib, saved

import fiblang

BOXES = family_path("crossed_boxes")
# Names that are built into Mathematica or taken in FORM, and two that differ only by an underscore.
AWKWARD = """
loops l
externals p
invariants s, m
kinematics { p^2 = s }
family A_1 { propagators { m - l^2; -(l + p)^2 } }
family A1 { propagators { -l^2; m - (l + p)^2 } }
family D { propagators { m - l^2; m - (l + p)^2 } }
family den { propagators { m - l^2 } }
"""
DECLARED = AWKWARD + "masters { t = A_1(1,0); b = eps*A_1(1,1); c = D(1,1) }"
TARGETS = ("A1(1,2)", "A_1(2,1)", "D(0,2)", "den(1)", "den[6](1)", "A_1(1,0)")
eps, s, m = sympy.symbols("eps s m")


@pytest.fixture(scope="module")
def result():
    return fiblang.parse(AWKWARD).reduce(*TARGETS)


def test_sympy_has_a_function_for_each_family_and_reads_it_back(result):
    """The tadpole is Gamma(n - d/2)/Gamma(n) * m^(d/2 - n)."""
    first, last, shifted, bubble = map(sympy.Function, ("A_1", "den", "den[6]", "D"))
    rules = pickle.loads(pickle.dumps(result)).rules()
    assert rules[last(1)] == first(1, 0)
    assert sympy.cancel(rules[bubble(0, 2)] - (eps - 1) / m * first(1, 0)) == 0
    assert sympy.cancel(rules[shifted(1)] - m / (eps - 2) * first(1, 0)) == 0
    file = pickle.loads(pickle.dumps(fiblang.parse(AWKWARD)))
    assert file.families == ("A_1", "A1", "D", "den")
    differences = file.reduce([left - right for left, right in rules.items()])
    assert all(not entry["terms"] for entry in differences["reductions"])


def test_mathematica_keeps_the_families_apart(result):
    text = result.format("mathematica")
    assert re.findall(r"j\[(\w+).*? ->", text) == ["A1", "varA1", "varD", "den", "den", "varA1"]
    assert "varA1 stands for A_1" in text and "j[den[6],1]" in text
    alone = fiblang.parse(AWKWARD).reduce("2,1", family="A_1").format("mathematica")
    assert "j[varA1,2,1] ->" in alone


@pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
def test_form_reduces_all_families_in_one_call(tmp_path):
    """A1 is A_1 with its lines swapped, and the tadpole's dot gives (2 - D)/(2*m)."""
    text = fiblang.parse(DECLARED).reduce(*TARGETS, "D(2,1)", in_="D").format("form")
    assert "varden stands for den" in text
    saved(tmp_path, "result.h", text)
    program = """#include result.h
        Symbol x;
        CFunction rat;
        Local zero = A1(1,2) - varA1(2,1) + 2*m*varD(0,2) + (D - 2)*varden(1)
            + D*varden(dim(6),1) + 2*m*varA1(1,0);
        Local kept = varD(1,5)*varden(1);
        #call Reduce
        #call Masters
        id num(x?) = rat(x,1);
        id den(x?) = rat(1,x);
        repeat id x?{D,s,m} = rat(x,1);
        .sort
        PolyRatFun rat;
        Print;
        .end
    """
    saved(tmp_path, "job.frm", re.sub(r"(?m)^ +", "", program))
    done = subprocess.run(["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True)
    printed = re.sub(r"\s", "", done.stdout)
    assert "zero=0;" in printed and "varD(1,5)" in printed and "varA1(1,0)" in printed, done.stdout


@pytest.mark.parametrize("format", ["mathematica", "form"])
def test_compare_reads_the_respelt_families_back(format, tmp_path):
    file = fiblang.parse(AWKWARD)
    file.reduce(*TARGETS[:-1], in_="D").write(tmp_path / "result", format)
    assert file.compare(tmp_path / "result")["compared"] == len(TARGETS) - 1


def test_latex_keeps_the_families_apart(result, tmp_path):
    text = result.format("latex")
    heads = re.findall(r"(?m)^(.*?)(?:\^\{\[6\]\})?\([\d,]+\) &=", text)
    assert len(heads) == len(TARGETS) and len(set(heads)) == 4 and "I(" not in text
    if shutil.which("pdflatex"):
        head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
        saved(tmp_path, "paper.tex", head + text + r"\end{document}")
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, check=True)


@pytest.mark.parametrize(
    "command", [["info"], ["masters"], ["reduce", "2,1"], ["deq"], ["gkz"], ["intersect"]], ids=" ".join
)
def test_a_family_taken_out_gives_what_a_file_of_its_own_gives(command, tmp_path):
    head, *_ = AWKWARD.split("family")
    own = saved(tmp_path, "own.fam", head + "family A1\npropagators { -l^2; m - (l + p)^2 }")
    name, *rest = [*command, "--format", "json"]
    expected = run_fib(name, own, *rest)
    taken = run_fib(name, saved(tmp_path, "all.fam", AWKWARD), "--family", "A1", *rest).json
    assert taken.pop("families") == ["A1"] and "families" not in expected.json
    assert str(taken) == re.sub(r"\bI(?=[(\[])", "A1", str(expected.json))


@pytest.mark.parametrize("command", [["info"], ["gkz"], ["intersect"], ["reduce", "D(2,1)", "--keep-delta"]])
def test_some_jobs_need_one_family(command, tmp_path):
    name, *rest = command
    run = run_fib(name, saved(tmp_path, "all.fam", AWKWARD), *rest)
    assert run.status == 2 and "--family" in run.err
    single = re.sub(r"family (?!D ).*\n", "", AWKWARD)
    assert run_fib(name, saved(tmp_path, "one.fam", single), *rest, "--format", "json").json["families"] == [
        "D"
    ]


def test_declared_masters_of_the_family_are_kept(caplog):
    file = fiblang.parse(DECLARED)
    result = file.reduce((2, 1), "A_1(0,1)", family="A_1")
    assert set(result["reductions"][0]["terms"]) == {"t", "b"} and "other families: c" in caplog.text
    assert result["masters"]["b"] == "eps*A_1(1,1)"
    assert list(file.reduce((1, 1), family="A1")["reductions"][0]["terms"]) == ["A1(1,1)"]
    with pytest.raises(fiblang.InputError, match="integral of D"):
        file.reduce("D(1,1)", family="A_1")


def test_an_unknown_family_gets_a_suggestion():
    run = run_fib("masters", BOXES, "--family", "ax12")
    assert run.status == 2 and "Did you mean Ax12?" in run.err
    assert run_fib("masters", family_path("bubble"), "--family", "bubble").status == 0


def test_a_picture_shows_every_family_and_names_the_masters():
    boxes = fiblang.load(BOXES)
    words = "".join(ElementTree.fromstring(str(boxes.draw())).itertext())
    masters = boxes.masters()
    assert masters["families"] == ["A", "Ax12", "Ax23"] and len(masters["masters"]) == 6
    assert all(name in words for name in [*masters["masters"], "Ax23, a crossing of A"])
    alone = "".join(ElementTree.fromstring(str(boxes.draw(family="Ax12"))).itertext())
    assert "Ax12(1,1,1,1)" in alone and "Ax23" not in alone
    assert "<img" in masters._repr_markdown_() and "<img" in boxes.info(family="Ax12")._repr_markdown_()
