"""The Python API gives what the commands give."""

import base64
import inspect
import json
import re
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from support import family_path, run_fib
from writer_support import AWKWARD_TEXT

import fiblang
from fiblang.api.calls import Options
from fiblang.api.gkz import GkzOptions
from fiblang.cli.commands import COMMANDS
from fiblang.language.options import OPTIONS

eps, s, t, m2, e1, e3 = sympy.symbols("eps s t m2 e1 e3")
integral = sympy.Function("I")


@pytest.fixture(scope="module")
def box():
    return fiblang.load(family_path("box"))


@pytest.mark.parametrize(
    ("method", "targets", "keywords", "flags"),
    [
        ("info", [], {}, ""),
        ("masters", [], {"symmetries": False}, "--no-symmetries"),
        ("reduce", ["2,1,1,1"], {"route": "recurrence", "check": True}, "--route recurrence --check"),
        ("reduce", ["2,1,1,1"], {"at": {s: -1, "t": Fraction(3, 7)}}, "--at s=-1,t=3/7"),
        ("reduce", ["2,1,1,1"], {"canonical": True}, "--canonical"),
        ("deq", [], {"variables": t, "canonical": True}, "--variable t --canonical"),
        ("intersect", [], {"keep_delta": True}, "--keep-delta"),
        ("gkz", [], {"contiguity": True, "operators": [(2, 1, 1, 1)]}, "--contiguity --operator 2,1,1,1"),
    ],
)
def test_methods_mirror_the_commands(box, method, targets, keywords, flags):
    result = getattr(box, method)(*targets, **keywords)
    command = [method, family_path("box"), *targets, *flags.split()]
    assert f"{result}\n" == run_fib(*command).out
    assert dict(result) == run_fib(*command, "--format", "json").json
    assert list(result.sympy()) == list(result)
    assert "$$" in result._repr_markdown_()


@pytest.mark.parametrize("kind", [list, str, np.array, sympy.Matrix])
def test_the_gkz_system_of_a_matrix(kind):
    rows = [[1, 1, 1], [0, 1, 2]]
    result = fiblang.gkz_system(kind(rows), beta=[s, Fraction(1, 3)], fix=[1, 2], basis=["1", "z3*d3"])
    flags = ["--beta", "s,1/3", "--fix", "1,2", "--basis", "1; z3*d3", "--format", "json"]
    assert dict(result) == run_fib("gkz", "--matrix", rows, *flags).json
    assert result.sympy()["rank"] == 2


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_of_a_command_is_a_keyword(command):
    call = fiblang.import_family if command == "import" else getattr(fiblang.Family, command)
    names = inspect.signature(call).parameters
    shared = GkzOptions if command == "gkz" else Options
    keywords = {*names, *(shared.__annotations__ if "options" in names else ())}
    flags = set(re.findall(r"(?m)^  --(?:no-)?([a-z-]+)", run_fib(command, "--help").out))
    # The format and the plot are methods of a result.
    for flag in flags - {"format", "plot", "timings", "matrix", "targets"}:
        assert {flag.replace("-", "_"), f"{flag}s", f"{flag}_"} & keywords, flag


def test_the_public_names_and_options_are_there():
    assert tuple(Options.__annotations__) == OPTIONS
    assert all(getattr(fiblang, name) for name in dir(fiblang))
    assert not hasattr(fiblang, "absent")


def test_the_reduction_of_the_paper_in_sympy(box):
    """The box's I(2,1,1,1) in arXiv:2204.12983."""
    paper = (1 + 2 * eps) / (-s) ** eps * (2 * e1 / (s * t**2 * (1 + eps)) - e3 / (eps * s**2 * t))
    result = box.reduce(2, 1, 1, 1)
    assert sympy.cancel(integral(2, 1, 1, 1).xreplace(result.rules()) / paper) == 1
    assert result.sympy()["masters"]["e3"] == (-s) ** eps * eps * s * t * integral(1, 1, 1, 1)


def test_targets_in_every_form(box, tmp_path):
    (tmp_path / "list").write_text("2,1,1,1\n")
    forms = [
        "2,1,1,1",
        (2, 1, 1, 1),
        [[2, 1, 1, 1], "I(2,1,1,1)"],
        np.array([[2, 1, 1, 1]]),
        integral(2, 1, 1, 1),
    ]
    rows = box.reduce(*forms, file=tmp_path / "list")["reductions"]
    assert [row["target"] for row in rows] == ["I(2,1,1,1)"] * 7


def test_sympy_results_can_be_targets_again():
    family = fiblang.parse(AWKWARD_TEXT)
    result = family.reduce("I[6](1,1)")
    [(target, terms)] = result.rules().items()
    masters = {sympy.Symbol(name): value for name, value in result.sympy()["masters"].items()}
    assert {str(symbol) for symbol in terms.free_symbols} >= {"E", "m_t", "μ"}
    assert family.reduce(target - terms.xreplace(masters))["reductions"][0]["terms"] == {}


def test_bad_input_raises(box):
    with pytest.raises(fiblang.InputError, match="3 indices"):
        box.reduce((1, 1, 1))
    with pytest.raises(fiblang.InputError, match="nothing to reduce"):
        box.reduce([])
    with pytest.raises(fiblang.InputError, match="no format 'xml'"):
        box.info().format("xml")
    with pytest.raises(fiblang.JobError):
        box.reduce("2,1,1,1", at="eps=0")
    with pytest.raises(TypeError, match="Did you mean route"):
        box.reduce("2,1,1,1", rout="ibp")
    with pytest.raises(TypeError, match="no option 'at'"):
        box.masters(at="s=1")


def test_a_job_that_is_done_in_part_raises_with_that_part():
    """The equal-mass sunrise is elliptic; only its tadpole has an eps-form."""
    with pytest.raises(fiblang.JobError, match="elliptic") as caught:
        fiblang.load(family_path("sunrise")).deq(canonical=True)
    assert len(caught.value.result["basis"]) == 1


def test_results_are_written_to_files(box, tmp_path):
    box.masters().write(tmp_path / "masters.json", "json")
    box.draw().write(tmp_path / "box.svg")
    assert len(json.loads((tmp_path / "masters.json").read_text())["masters"]) == 3
    assert (tmp_path / "box.svg").read_text() == run_fib("draw", family_path("box")).out
    with pytest.raises(fiblang.InputError, match="no directory"):
        box.info().write(tmp_path / "absent" / "info")


def test_a_notebook_gets_formulas_and_pictures(box):
    shown = box.reduce("2,1,1,1")._repr_markdown_()
    assert re.search(r"(?s)\$\$.*I\(2,1,1,1\) &= .*\\frac.*\$\$", shown)
    picture = base64.b64decode(re.search(r'base64,([^"]*)', shown)[1])
    for svg in (picture, box._repr_svg_(), box.draw((2, 1, 1, 1))._repr_svg_()):
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_a_notebook_is_spared_a_huge_result(box, monkeypatch):
    monkeypatch.setattr("fiblang.api.notebook.LONGEST_TEXT", 10)
    assert "$$" not in box.info()._repr_markdown_()


def test_comparing_with_a_result_in_other_conventions(box, tmp_path):
    """The bubble with a dot is (1 - 2 eps)/s times the bubble, from its closed form in Gamma functions."""
    (tmp_path / "right.m").write_text("{j[b,0,2,0,1] -> (1 - 2 eps)/S j[b,0,1,0,1]}")
    (tmp_path / "wrong.m").write_text("{j[b,0,2,0,1] -> (1 - 3 eps)/S j[b,0,1,0,1]}")
    conventions = {"order": [2, 1, 4, 3], "rename": {"S": s}}
    assert box.compare(tmp_path / "right.m", **conventions)["family"] == "box"
    with pytest.raises(fiblang.CheckError) as caught:
        box.compare(tmp_path / "wrong.m", **conventions)
    assert caught.value.result["family"] == "box"


def test_importing_a_litered_script(tmp_path):
    (tmp_path / "basis.m").write_text("Declare[{l, p}, Vector]; NewDsBasis[b, {l, l + p}, {l}]")
    text = fiblang.import_family(tmp_path / "basis.m", kinematics={"p^2": s})
    assert fiblang.parse(text).masters()["masters"] == ["I(1,1)"]


def test_the_imaginary_unit_of_sympy_is_a_coefficient():
    target = sympy.I * sympy.Function("I")(1, 1)
    assert fiblang.load(family_path("bubble")).reduce(target).rules() == {target: target}
