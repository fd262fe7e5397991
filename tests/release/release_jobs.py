"""The command lines whose results `record_release.py` stores. They run among the stored inputs."""

import json

from release_surface import fib

SMALL = ["bubble", "box", "box_ratio", "sunrise_one_mass", "phase_space", "heavy_quark", "kite"]
MEDIUM = [
    *("sunrise", "sunrise_two_masses", "triangle", "massive_box", "massive_kite", "vertex", "banana"),
    *("double_box", "nonplanar_box", "offshell_double_box", "pentagon", "hexagon"),
]
ADVANCED = [
    *("bhabha", "boson_self_energy", "diboson", "elliptic_vertex", "heavy_form_factor", "light_by_light"),
    *("muon_electron", "offshell_nonplanar_box", "pentabox", "triple_box"),
]
GAUSS = "--matrix [[1,1,1,1],[0,1,0,1],[0,0,1,1]] --beta c-a-b-1,-a,-b"
PRIME = "--modulus 2147483647"

WITH_OPTIONS = [
    "masters sunrise.fam --route recurrence --check --jobs 1",
    "reduce box.fam 1,1,0,0 --targets box.targets --route auto --jobs 2 --timings",
    *(f"reduce bubble.fam 1,2 3,-1 --route {name} --check" for name in ("ibp", "recurrence", "intersection")),
    "reduce sunrise.fam 2,2,1 1,2,1 'I[6](1,1,1)' --no-symmetries --checkpoint saved",
    "reduce sunrise.fam 2,2,1 --at s=-2,m2=1 --at eps=1/7",
    f"reduce sunrise.fam 2,2,1 --at s=-2,m2=1 {PRIME}",
    "reduce sunrise.fam 2,2,1 --at s=-1,m2=1 --expand 1",
    "reduce bubble.fam 1,2 --keep-delta",
    "reduce bubble.fam 1,2 --canonical",
    "deq box.fam --canonical --check --route ibp --no-symmetries --jobs 1 --checkpoint saved",
    "deq box_ratio.fam --variable z --keep-delta",
    f"deq sunrise.fam --variable s --at m2=1 {PRIME}",
    f"gkz {GAUSS} --fix 1,2,3 --variable z4 --jobs 1 --checkpoint saved",
    f"gkz {GAUSS} --at a=1/3,b=1/5 {PRIME}",
    "gkz --matrix [[1,1,1,1],[0,1,3,4]] --order lex --no-pfaffians",
    "gkz bubble.fam --basis '1; z4*d4' --operator 1,1 --contiguity 3",
    "intersect bubble.fam --check --jobs 1 --checkpoint saved",
    f"intersect bubble.fam --keep-delta --at s=3,m2=1 {PRIME}",
    "compare box.fam rules.m --name b --route ibp --check --jobs 1",
    "compare box.fam wrong.m",
    "compare box.fam flipped.m --flip all",
    "compare box.fam renamed.m --order 2,1,3,4 --rename T=t --at s=1",
    "compare box.fam expression.m --target 2,1,1,1",
    "reduce sunrise.fam 2,2,1 --format mathematica -o ours.m && compare sunrise.fam ours.m",
    f"reduce sunrise.fam 2,2,1 --at s=3,m2=1 {PRIME} --format mathematica --output ours.m"
    f" && compare sunrise.fam ours.m --at s=3,m2=1 {PRIME}",
    "import triangle.m -o imported.fam && info imported.fam",
    "import open_triangle.m --name tri --kinematics 'p*q = s/2' -o imported.fam && info imported.fam",
    "reduce box.fam 1,1,1",
    "reduce bubble.fam 1,2 --at s=1,m2=1",
    "info absent.fam",
]
WITHOUT_JSON = [
    "--version",
    "draw box.fam --no-symmetries",
    "draw box.fam --no-masters",
    "draw box.fam 1,1,1,0",
    "deq box.fam --format matrix",
    *(f"reduce box.fam 2,1,1,1 --format {name}" for name in ("text", "mathematica", "form", "latex")),
]

WITH_TAPE = {
    "sunrise_ibp": "reduce sunrise.fam 2,2,1 --route ibp",
    "sunrise_recurrence": "reduce sunrise.fam 2,2,1 --route recurrence",
    "massive_box_ibp": "reduce massive_box.fam 2,1,1,1 1,1,1,-1 --route ibp",
    "massive_box_recurrence": "reduce massive_box.fam 2,1,1,1 --route recurrence --no-symmetries",
    "declared_ibp": "reduce box.fam 3,2,1,1 's*I(2,1,1,1) - t*I[6](1,1,1,1)' --route ibp --check",
    "declared_recurrence": "reduce bubble.fam 3,2 --route recurrence",
    "at_ibp": "reduce triangle.fam 2,1,1 --at s1=3,m=1/2 --route ibp",
    "modulus_ibp": f"reduce massive_box.fam 2,2,1,1 --at m2=1 {PRIME} --route ibp",
    "modulus_recurrence": f"reduce massive_box.fam 2,1,1,1 --at s=-3/7 {PRIME} --route recurrence",
    "expand_ibp": "reduce massive_box.fam 2,1,1,1 --expand 1 --route ibp",
    "expand_recurrence": "reduce sunrise.fam 2,2,1 --expand 2 --route recurrence",
    "two_loops_declared_ibp": "reduce dotted_masters.fam 1,1,1 3,1,1 --route ibp",
    "two_loops_declared_recurrence": "reduce dotted_masters.fam 1,1,1 --route recurrence",
    "two_loops_canonical": "reduce sunrise_one_mass.fam 2,2,1 3,1,2 --canonical",
    "auto": "reduce kite.fam 2,1,1,1,2",
}
WITHOUT_TAPE = {"deq": "deq box.fam", "intersection": "reduce bubble.fam 2,2 --route intersection"}


def quick():
    jobs = [job for name in SMALL for job in _of_family(name)]
    jobs += [f"{command} {name}.fam" for name in SMALL[:3] for command in ("gkz", "intersect")]
    return _as_json(jobs + WITH_OPTIONS) + WITHOUT_JSON


def slow():
    jobs = [job for name in MEDIUM for job in _of_family(name)]
    jobs += [f"deq {name}.fam --canonical" for name in ("massive_box", "heavy_quark", "kite", "double_box")]
    jobs += [f"gkz {name}.fam --no-pfaffians" for name in ("sunrise", "triangle", "massive_box", "pentagon")]
    jobs += ["intersect sunrise_one_mass.fam"]
    return _as_json(jobs) + [f"draw {name}.fam" for name in SMALL + MEDIUM]


def masters():
    """Of these only the list of masters is stored: their sectors are too many."""
    return _as_json(f"masters {name}.fam{flag}" for flag in ("", " --no-symmetries") for name in ADVANCED)


def _of_family(name):
    """Large families are taken at a point, which keeps their results short."""
    info = json.loads(fib(f"info {name}.fam --format json")[1])
    corner = [int(line["role"] != "numerator") for line in info["lines"]]
    dotted, raised = [2, *corner[1:]], [*corner[:-1], -1]
    targets = " ".join(",".join(map(str, indices)) for indices in (corner, dotted, raised))
    first, *others = invariants = info["invariants"]
    at = variable = ""
    if len(invariants) > 3 or len(corner) > 6:
        values = [f"{symbol}={3 + 2 * place**3}" for place, symbol in enumerate([first, *others])]
        at, variable = f" --at {','.join(values)}", f",eps=1/7 --variable {first}"
    return [
        f"info {name}.fam",
        f"masters {name}.fam",
        f"masters {name}.fam --no-symmetries",
        f"reduce {name}.fam {targets}{at}",
        f"deq {name}.fam{at}{variable}",
    ]


def _as_json(jobs):
    return [f"{job} --format json" for job in jobs]
