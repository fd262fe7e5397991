"""--apart, against the same job without it."""

import gzip
import json
import shutil
import subprocess
from fractions import Fraction

import pytest
import sympy
from support import changed, family, family_path, run_fib, same, saved, shared

import fiblang
from fiblang.language.loader import load

BOX, SUNRISE = family_path("box"), family_path("sunrise")
LONG = (SUNRISE, "4,3,2")


def assert_same_table(found, expected, field):
    for ours, theirs in zip(found["reductions"], expected["reductions"], strict=True):
        assert ours["target"] == theirs["target"] and ours["terms"].keys() == theirs["terms"].keys()
        for master, text in ours["terms"].items():
            assert same(text, theirs["terms"][master], field)


@pytest.mark.parametrize(
    "options", [[], ["--in", "d"], ["--expand", "1"], ["--expand", "1", "--in", "d"]], ids=str
)
@pytest.mark.parametrize("job", [(BOX, "2,2,1,1", "I[8](1,1,1,1)"), LONG], ids=["radicals", "long"])
def test_the_value_is_the_same(job, options):
    plain, apart = (
        run_fib("reduce", *job, "--format", "json", *options, *more).json for more in ([], ["--apart"])
    )
    assert plain != apart and plain["masters"] == apart["masters"]
    assert_same_table(apart, plain, load(job[0]).field)


def test_equations():
    plain, apart = (run_fib("deq", SUNRISE, "--format", "json", *more).json for more in ([], ["--apart"]))
    assert plain["matrices"] != apart["matrices"] and plain["basis"] == apart["basis"]
    for name, rows in plain["matrices"].items():
        for ours, theirs in zip(apart["matrices"][name], rows, strict=True):
            assert all(same(a, b, family("sunrise").field) for a, b in zip(ours, theirs, strict=True))


def test_an_amplitude_in_sympy(tmp_path):
    path = saved(tmp_path, "amplitude.m", "Nc/(s*(s + 1))*j[bubble,1,1] + Log[1/(s*(s + 1))]*j[bubble,1,2]")
    bubble = fiblang.load(family_path("bubble"))
    [plain], [apart] = (bubble.reduce(amplitude=path, apart=flag).rules().values() for flag in (False, True))
    assert sympy.simplify(plain - apart) == 0
    s = sympy.Symbol("s")
    assert apart.has(1 / s - 1 / (s + 1)) and apart.has(sympy.Function("Log")(1 / (s * (s + 1))))


@pytest.mark.parametrize("format", ["mathematica", "form"])
def test_compare_reads_it_back(format, tmp_path):
    text = run_fib("reduce", *LONG, "--apart", "--format", format).out
    run = run_fib("compare", SUNRISE, saved(tmp_path, "table", text))
    assert run.status == 0, run.err
    assert (
        run_fib("compare", SUNRISE, saved(tmp_path, "table", changed(text, "*eps^2", "*eps^3"))).status == 1
    )


@pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
def test_form_finds_the_same_value(tmp_path):
    point = {name: Fraction(7 + 4 * k, 13) for k, name in enumerate(family("sunrise").field.names)}
    values = "".join(f"id {name} = {value};" for name, value in point.items())
    program = (
        "Off statistics;\n#include table.h\nSymbol X;\nLocal F = sunrise(4,3,2);\n#call sunriseReduce\n"
        f"argument num, den; {values} endargument;\n{values}\n"
        "id num(X?) = X;\nid den(X?) = 1/X;\nPrint F;\n.end\n"
    )
    saved(tmp_path, "job.frm", program)
    printed = []
    for options in ([], ["--apart"]):
        saved(tmp_path, "table.h", run_fib("reduce", *LONG, "--format", "form", *options).out)
        done = subprocess.run(
            ["form", "-q", "job.frm"], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        printed.append(done.stdout.partition("F =")[2].partition(";")[0])
    assert printed[0] == printed[1] and "/" in printed[0]


def test_residues_are_refused():
    run = run_fib("reduce", BOX, "2,1,1,1", "--apart", "--modulus", "101")
    assert run.status == 2 and "--modulus" in run.err
    with pytest.raises(fiblang.InputError, match="--modulus"):
        fiblang.load(BOX).deq(apart=True, modulus=101)


@pytest.mark.slow
def test_a_large_table_is_shorter_and_the_same(tmp_path):
    path = shared("benchmarks/large/xbox2l2m_basis.fam")
    targets = gzip.decompress(shared("benchmarks/large/xbox2l2m.targets.gz").read_bytes()).splitlines()
    share = saved(tmp_path, "targets", b"\n".join(targets[7::40]))
    plain, apart = (
        run_fib("reduce", path, "--targets", share, "--format", "json", *more).out
        for more in ([], ["--apart"])
    )
    assert 3 * len(apart) < len(plain)
    assert_same_table(json.loads(apart), json.loads(plain), load(path).field)
