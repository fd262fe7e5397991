"""A program written against the release: each function gives plain data, and runs among the stored inputs."""

import json
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

import sympy

import fiblang
from fiblang import load

GAUSS = [[1, 1, 1, 1], [0, 1, 0, 1], [0, 0, 1, 1]]


def plain(data):
    """As JSON would hold it, with sympy's expressions as text."""
    if isinstance(data, Mapping):
        return {str(key): plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(item) for item in data]
    return data if data is None or isinstance(data, str | int) else str(data)


def families():
    box = fiblang.parse(text=Path("box.fam").read_text())
    return [isinstance(box, fiblang.Family), box.name, box.invariants, load(path=Path("bubble.fam")).info()]


def masters():
    sunrise = load("sunrise.fam")
    return [sunrise.masters(), sunrise.masters(route="recurrence", check=True, symmetries=False, jobs=1)]


def targets():
    symbolic = sympy.Symbol("s") * sympy.Function("I")(1, 1, 2, 1)
    return load("box.fam").reduce("2,1,1,1", (1, 2, 1, 1), [[1, 0, 2, 0], symbolic], file="box.targets")


def reduce_options():
    box = load("box.fam")
    return [
        box.reduce("2,1,1,1", route="recurrence", check=True, symmetries=False, jobs=2, scheduler=None),
        box.reduce("2,1,1,1", at={"s": 1, sympy.Symbol("t"): Fraction(-3, 7)}, checkpoint=Path("saved")),
        load("sunrise.fam").reduce("2,2,1", at="s=-1,m2=1,eps=1/3", modulus=2147483647),
        load("sunrise.fam").reduce("2,2,1", expand=1),
        load("bubble.fam").reduce("1,2", keep_delta=True),
        load("bubble.fam").reduce("1,2", canonical=True),
    ]


def results():
    result = load("bubble.fam").reduce("1,2", "I[6](1,1)")
    result.write(path="result.json", format="json")
    coefficients = [c for entry in result.sympy()["reductions"] for c in entry["terms"].values()]
    return {
        "kinds": [isinstance(result, kind) for kind in (fiblang.Reductions, fiblang.Result, Mapping)],
        "symbolic": [isinstance(x, sympy.Expr) for x in (*coefficients, *result.rules())],
        "sympy": result.sympy(),
        "rules": result.rules(),
        "written": json.loads(Path("result.json").read_text()),
        "formatted": json.loads(result.format(format="json")),
        "formats": [bool(result.format(name)) for name in ("text", "mathematica", "form", "latex")],
        "printed": str(result).strip() == result.format().strip(),
        "notebook": "I" in result._repr_markdown_(),
    }


def equations():
    box = load("box.fam")
    return [box.deq(variables=["t"]).sympy(), box.deq(canonical=True), load("bubble.fam").intersect()]


def gkz():
    return [
        fiblang.gkz_system(matrix=GAUSS, beta=["c-a-b-1", "-a", "-b"], fix=[1, 2, 3], variables=["z4"]),
        fiblang.gkz_system("[[1,1,1,1],[0,1,3,4]]", order="lex", pfaffians=False),
        load("bubble.fam").gkz(basis=["1", "z4*d4"], operators=[(1, 1)], contiguity=True),
    ]


def peers():
    box = load("box.fam")
    text = fiblang.import_family(source="open_triangle.m", name="tri", kinematics=["p*q = s/2"])
    return [
        box.compare(result="rules.m", name="b", variables=None),
        box.compare("flipped.m", flip="all"),
        box.compare("renamed.m", order=[2, 1, 3, 4], rename={"T": "t"}, at={"s": 1}),
        box.compare("expression.m", target=(2, 1, 1, 1)),
        fiblang.parse(text).info(),
    ]


def pictures():
    box = load("box.fam")
    picture = box.draw("1,1,1,0", masters=False, symmetries=False)
    picture.write(path="box.svg")
    texts = (str(picture), Path("box.svg").read_text(), picture._repr_svg_(), box._repr_svg_())
    return [isinstance(picture, fiblang.Picture), *("</svg>" in text for text in texts)]


def errors():
    found = []
    for call in (
        lambda: fiblang.parse("family a\nloops l\npropagators { (l + q)^2 }\n"),
        lambda: load("bubble.fam").reduce("1,2", at="s=1,m2=1"),
        lambda: load("box.fam").compare("wrong.m"),
    ):
        try:
            call()
        except fiblang.FibError as error:
            kinds = (fiblang.InputError, fiblang.JobError, fiblang.CheckError)
            found.append(
                {
                    "kinds": [isinstance(error, kind) for kind in kinds],
                    "status": error.status,
                    "explained": [error.cause in str(error), error.repair in str(error)],
                    "line": error.location and error.location.line,
                    "has result": isinstance(error.result, fiblang.Result),
                }
            )
    return found


CALLS = {
    call.__name__: call
    for call in (families, masters, targets, reduce_options, results, equations, gkz, peers, pictures, errors)
}
