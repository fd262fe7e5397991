"""Families, reference cases and the command line, as the tests need them."""

import contextlib
import io
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from fiblang import progress
from fiblang.algebra.exact.radicals import Coefficient
from fiblang.algebra.exact.rational import RationalFunction
from fiblang.jobs.reduce import reduce
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_coefficient, parse_target
from fiblang.settings import Sampling, Settings

ROOT = Path(__file__).resolve().parents[2]
FAMILIES = sorted(path for path in (ROOT / "families").glob("*.fam") if path.stem != "crossed_boxes")
"""The examples that hold one family each."""


HENN = [  # A canonical basis of the double box, from arXiv:1304.1806.
    "eps^2*t*I(0,2,0,0,0,1,2,0,0)",
    "eps^2*s*I(0,0,2,1,0,0,2,0,0)",
    "eps^3*s*I(0,1,0,1,1,0,2,0,0)",
    "eps^2*s^2*I(2,0,1,2,1,0,0,0,0)",
    "eps^3*s*t*I(1,1,1,0,0,1,2,0,0)",
    "eps^4*(s + t)*I(0,1,1,1,0,1,1,0,0)",
    "eps^4*s^2*t*I(1,1,1,1,1,1,1,0,0)",
    "eps^4*s^2*I(1,1,1,1,1,1,1,0,-1)",
]


def family_path(name):
    return ROOT / "families" / f"{name}.fam"


@cache
def family(name):
    """The family of families/NAME.fam."""
    return load(family_path(name))


def without_masters(name):
    return re.sub(r"masters\s*\{[^}]*\}", "", family_path(name).read_text())


def with_masters(name, *entries):
    return without_masters(name) + "\nmasters {\n" + "\n".join(entries) + "\n}\n"


def family_text(lines, loops="k", externals="", invariants="", kinematics="", more=""):
    propagators = "\n".join(lines)
    return (
        f"family small\nloops {loops}\nexternals {externals}\ninvariants {invariants}\n{more}\n"
        f"kinematics {{ {kinematics} }}\npropagators {{\n{propagators}\n}}\n"
    )


def small_family(*parts, **named_parts):
    return parse_family(family_text(*parts, **named_parts))


def one_loop(lines, externals="", invariants="", kinematics="", more=""):
    """The loop momentum is l, and the lines have commas between them."""
    return small_family([lines], "l", externals, invariants, kinematics, more)


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def saved(folder, name, text):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def shared(path):
    """A path in the reference material beside the checkout. Skips the test if it is absent."""
    full = ROOT.parent / "shared" / path
    if not full.exists():
        pytest.skip(f"needs ../shared/{path}")
    return full


def case(name):
    """A reference case or a benchmark job, by its name."""
    benchmark = ROOT.parent / "shared" / "benchmarks" / f"{name}.json"
    return json.loads(
        (benchmark if benchmark.exists() else shared(f"reference/cases/{name}.json")).read_text()
    )


def case_text(data):
    """The .fam text of a reference case. Its invariants are in alphabetical order."""
    momenta = data["loops"] + data["externals"]
    formulas = " ".join([*data["propagators"], *data["scalar_products"].values()])
    invariants = sorted(set(re.findall(r"[A-Za-z]\w*", formulas)) - set(momenta))
    size = len(data["propagators"])
    words = dict.fromkeys(range(data.get("lines", size) + 1, size + 1), "numerator ")
    words |= dict.fromkeys(data.get("cut", ()), "cut ")
    lines = [words.get(number, "") + line for number, line in enumerate(data["propagators"], 1)]
    products = [f"{product} = {value}" for product, value in data["scalar_products"].items()]
    return "\n".join(
        [
            f"family {data.get('family', 'reference')}",
            f"loops {', '.join(data['loops'])}",
            f"externals {', '.join(data['externals'])}",
            f"invariants {', '.join(invariants)}",
            *("kinematics {", *products, "}"),
            *("propagators {", *lines, "}\n"),
        ]
    )


def case_family(data):
    return parse_family(case_text(data))


def rational(text, field):
    """A rational function from its text, in which d stands for 4 - 2*eps."""
    value = parse_coefficient(text, field).as_rational()
    assert value is not None, f"{text} is not rational"
    return value


def matrix_of(rows, field):
    return [[rational(entry, field) for entry in row] for row in rows]


def same(left, right, field):
    """Whether two coefficients are equal. Each is a text, a number, a RationalFunction or a Coefficient."""

    def convert(value):
        if isinstance(value, RationalFunction):
            return Coefficient.of(value.to(field))
        return value if isinstance(value, Coefficient) else parse_coefficient(str(value), field)

    return not convert(left) - convert(right)


def reduced(family, targets, route="auto", at=None, modulus=None, **settings):
    """For each target, its coefficients by the master's name or integral."""
    expressions = [parse_target(str(target), family) for target in targets]
    result = reduce(family, expressions, Settings(route, sampling=Sampling(at or {}, modulus), **settings))
    assert route in ("auto", result.route)
    names = [master.name or str(*master.terms) for master in result.masters]
    return [{names[master]: value for master, value in row.items()} for row in result.rows]


class Notes(progress.Listener):
    def __init__(self):
        self.text = ""

    def note(self, message):
        self.text += message + "\n"


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run_fib(*arguments):
    """Run the command in this process."""
    from fiblang.cli import main

    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Run(status or 0, out.getvalue(), err.getvalue())
