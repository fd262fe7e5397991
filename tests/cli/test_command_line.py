"""Arguments, destinations and failures of `fib`."""

import os
import re
import stat

import pytest
from support import family, family_path, run_fib, same

from fiblang.cli.commands import COMMANDS

BOX, BUBBLE = family_path("box"), family_path("bubble")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    run = run_fib(command, "--help")
    assert (run.status, run.err) == (0, "")
    assert run.out.startswith(f"usage: fib {command} ")
    assert run_fib("help", command) == run
    assert f"\n  {command} " in run_fib("--help").out


def test_version():
    assert re.fullmatch(r"fib \d+\.\d+\.\d+\n", run_fib("--version").out)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "must be a command"),
        (["redcue"], "Did you mean reduce?"),
        (["reduce"], "required: FILE\n"),
        (["reduce", BOX], "Name a target, such as 1,1,1,1"),
        (["reduce", "absent.fam", "1,1"], "absent.fam: there is no such file"),
        (["reduce", BOX, "1,1,1,1", "--rout", "ibp"], "Did you mean --route?"),
        (["reduce", BOX, "1,1,1,1", "--route", "laporta"], "recurrence"),
        (["reduce", BOX, "1,1,1,1", "--format", "xml"], "mathematica"),
        (["reduce", BOX, "1,1,1,1", "--jobs", "0"], "--jobs must be"),
        (["reduce", BOX, "1,1,1,1", "--modulus", "91"], "prime"),
        (["reduce", BOX, "1,1,1,1", "--at", "u=1"], "u"),
        (["reduce", BOX, "1,1,1,1", "--at", "s=1", "--at", "s=2"], "twice"),
        (["reduce", BOX, "1,1,1,1", "--at", "eps=1", "--expand", "2"], "--expand needs eps"),
        (["info", BOX, "extra"], "did not expect extra"),
        (["info", BOX, "-o", "absent/result"], "there is no directory"),
        (["info", BOX, "-o", "."], "not the name of a file"),
        (["info", BOX, "-o", "x" * 300], "too long"),
    ],
)
def test_bad_arguments_are_explained(arguments, words):
    run = run_fib(*arguments)
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith("error: ")
    assert words in run.err


def test_targets_may_start_with_a_minus_sign_and_follow_options(tmp_path):
    (tmp_path / "a").write_text("0,2,0,1\n")
    (tmp_path / "b").write_text("0,1,0,2\n")
    lists = ["--targets", tmp_path / "a", "--targets", tmp_path / "b"]
    run = run_fib("reduce", BOX, "-1,2,1,1", "--format", "json", "-I(1,0,2,0)", *lists, "-s*I(1,1,1,1)")
    targets = [entry["target"] for entry in run.json["reductions"]]
    assert targets == ["I(-1,2,1,1)", "-I(1,0,2,0)", "-s*I(1,1,1,1)", "I(0,2,0,1)", "I(0,1,0,2)"]


def test_json_of_a_reduction():
    """The box's I(2,1,1,1) is that of arXiv:2204.12983."""
    result = run_fib("reduce", BOX, "2,1,1,1", "1,1,0,0", "--route", "recurrence", "--format", "json").json
    assert (result["family"], result["route"]) == ("box", "recurrence")
    assert {"e1", "e3"} <= set(result["masters"])
    first, zero = result["reductions"]
    assert zero == {"target": "I(1,1,0,0)", "terms": {}}
    assert set(first["terms"]) == {"e1", "e3"}
    assert same(first["terms"]["e3"], "-(1 + 2*eps)/((-s)^eps*eps*s^2*t)", family("box").field)


def test_a_file_holds_what_would_be_printed(tmp_path):
    run = run_fib("masters", BUBBLE, "-o", tmp_path / "out")
    assert run == (0, "", "")
    assert (tmp_path / "out").read_text() == run_fib("masters", BUBBLE).out
    assert os.listdir(tmp_path) == ["out"]


def test_a_file_name_that_suggests_a_format_brings_a_hint(tmp_path):
    assert "--format json" in run_fib("masters", BUBBLE, "-o", tmp_path / "out.json").err
    assert not run_fib("masters", BUBBLE, "-o", tmp_path / "out.json", "--format", "json").err


def test_replacing_a_file_keeps_its_mode_and_its_links(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    run_fib("masters", BUBBLE, "-o", link)
    assert link.is_symlink()
    assert "masters {" in real.read_text()
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_failed_job_leaves_the_old_result(tmp_path):
    (tmp_path / "out").write_text("old")
    assert run_fib("reduce", BUBBLE, "1,2", "--at", "s=1,m2=1", "-o", tmp_path / "out").status == 3
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_failed_write_leaves_the_old_result(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    run = run_fib("masters", BUBBLE, "-o", tmp_path / "out")
    assert run.status == 3
    assert "No space left" in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["bubble.fam", "list"])
def test_an_input_is_never_overwritten(tmp_path, name):
    texts = {"bubble.fam": BUBBLE.read_text(), "list": "1,2\n"}
    for file, text in texts.items():
        (tmp_path / file).write_text(text)
    run = run_fib("reduce", tmp_path / "bubble.fam", "--targets", tmp_path / "list", "-o", tmp_path / name)
    assert run.status == 2
    assert (tmp_path / name).read_text() == texts[name]


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "ran out of memory"), (KeyError("x"), "This is a bug in fib")]
)
def test_unforeseen_failures_show_no_traceback(monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.delenv("FIB_TRACEBACK", raising=False)
    monkeypatch.setattr("fiblang.jobs.masters.list_masters", fail)
    run = run_fib("masters", BUBBLE)
    assert (run.status, run.out) == (3, "")
    assert words in run.err


def test_the_stages_add_up_to_the_total_time():
    run = run_fib("reduce", BUBBLE, "1,2", "--timings")
    figures = {name: float(value) for name, value in re.findall(r"timing: (.*?)  +([\d.]+)", run.err)}
    stages = sum(value for name, value in figures.items() if name.startswith("stage "))
    assert stages == pytest.approx(figures["total"], abs=0.1)
    assert figures["samples"] > 0
    assert run.out == run_fib("reduce", BUBBLE, "1,2").out
