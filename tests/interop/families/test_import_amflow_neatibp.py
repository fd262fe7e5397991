"""Scripts for AMFlow and runs of NeatIBP, against the same families written as .fam text."""

import pytest
from import_support import TRIANGLE, assert_family, assert_refused, imported
from support import changed, run_fib, saved

from fiblang.language.loader import parse_family

AMFLOW = """Get[FileNameJoin[{DirectoryName[$InputFileName], "AMFlow.m"}]];
AMFlowInfo["Family"] = tri;
AMFlowInfo["Loop"] = {k};
AMFlowInfo["Leg"] = {p, q, r};
AMFlowInfo["Conservation"] = {r -> -p - q};
AMFlowInfo["Replacement"] = {p^2 -> 0, q^2 -> 0, r^2 -> s};
AMFlowInfo["Propagator"] = {k^2 - m^2, (k + p)^2, (k + p + r)^2};
"""
SOLVE = "SolveIntegrals[targets, 20, 4];\n"
SECOND = 'AMFlowInfo["Family"] = light;\nAMFlowInfo["Propagator"] = AMFlowInfo["Propagator"] /. m -> 0;\n'

NEATIBP = """LoopMomenta = {k}; ExternalMomenta = {p, q};
Propagators = (#^2 & /@ {k, k + p, k - q}) - {m^2, 0, 0}
Kinematics = {p^2 -> a, q^2 -> b, p q -> (s - a)/2} /. (# -> 0 & /@ {a, b});
GenericPoint = {s -> -3, m -> 1/7}; GenericD = {d -> 1/11}
"""


@pytest.mark.parametrize(
    "rest",
    [
        "",
        'AMFlowInfo["Numeric"] = {s -> 1.5`30, m -> 2*^3};\n' + SOLVE,
        'Do[AMFlowInfo["Numeric"] = {s -> x}; SolveIntegrals[t, 9, 2], {x, points}];',
        'targets = Import["targets.m"];\n' + SOLVE + 'Get["plots.m"]; Quit[];',
        'AMFlowInfo["Prescription"] = {-1}; SetAMFOptions["D0" -> 3];',
    ],
)
def test_amflow_settings_that_leave_the_family(tmp_path, rest):
    assert_family(imported(tmp_path, "run.wl", AMFLOW + rest))


def test_amflow_cuts(tmp_path):
    family = imported(tmp_path, "run.wl", AMFLOW + 'AMFlowInfo["Cut"] = {0, 1, 1};')
    assert_family(family, TRIANGLE.replace("; (k", "; cut (k"))


@pytest.mark.parametrize("between", [SOLVE, ""])
def test_amflow_several_families(tmp_path, between):
    script = AMFLOW + between + SECOND + between
    assert [member.name for member in imported(tmp_path, "run.wl", script).members] == ["tri", "light"]
    assert_family(imported(tmp_path, "run.wl", script, "--name", "tri"))
    massless = changed(changed(TRIANGLE, " - m^2", ""), "m, s", "s")
    assert_family(imported(tmp_path, "run.wl", script, "--name", "light"), massless)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ('AMFlowInfo["Cut"] = {1, 0};', "3 numbers"),
        ('AMFlowInfo["Cuts"] = {1, 0, 0};', "Cuts"),
        ("AMFlowInfo[key] = {1, 0, 0};", "key"),
        ('If[heavy, AMFlowInfo["Propagator"] = {k^2 - 1}];', "cannot be followed"),
        ('AMFlowInfo["Propagator"] = Get["lines.m"];', "loaded here"),
        ('Get["more.m"];', "loaded here"),
        ('AMFlowInfo["Loop"] = {k, l}; AMFlowInfo["Prescription"] = {1, -1};', "opposite signs"),
        ('AMFlowInfo["Replacement"] = {p^2 == 0};', "cannot be followed"),
        ('SolveIntegrals[]; AMFlowInfo["Cut"] = {1, 0, 0}; SolveIntegrals[];', "same name"),
    ],
)
def test_amflow_refusals(tmp_path, rest, words):
    assert_refused(tmp_path, "run.wl", AMFLOW + rest, 8, words)


def test_neatibp_file(tmp_path):
    assert_family(imported(tmp_path, "kinematics.txt", NEATIBP))


@pytest.mark.parametrize("source", ["", "config.txt", "other.txt"])
def test_neatibp_run_with_cuts(tmp_path, source):
    saved(tmp_path, "other.txt", NEATIBP)
    saved(tmp_path, "kinematics.txt", NEATIBP.replace("m^2", "1"))
    config = 'kinematicsFile = workingPath <> "other.txt";\nOutputName = "tri"\nCutIndices = {2, 3};'
    saved(tmp_path, "config.txt", config)
    family = parse_family(run_fib("import", tmp_path / source).out)
    assert family.name == "tri"
    assert_family(family, TRIANGLE.replace("; (k", "; cut (k"))


def test_neatibp_refusals(tmp_path):
    assert_refused(tmp_path, "kinematics.txt", NEATIBP + "Propagators = Sort[Propagators]", 5, "Sort")
    saved(tmp_path, "kinematics.txt", NEATIBP)
    assert_refused(tmp_path, "config.txt", "\nCutIndices = {4}", 2, "from 1 to 3")
