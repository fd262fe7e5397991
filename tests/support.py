"""Families, reference cases and the command line, as the tests need them."""

import contextlib
import io
import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from fiblang.algebra.radicals import Coefficient
from fiblang.algebra.rational import RationalFunction
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_coefficient

ROOT = Path(__file__).resolve().parent.parent
FAMILIES = sorted((ROOT / "families").glob("*.fam"))


def family_path(name):
    return ROOT / "families" / f"{name}.fam"


@cache
def family(name):
    """The family of families/NAME.fam."""
    return load(family_path(name))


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
    lines = [
        (
            "cut "
            if number in data.get("cut", ())
            else "numerator "
            if number > data.get("lines", number)
            else ""
        )
        + line
        for number, line in enumerate(data["propagators"], 1)
    ]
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


def same(left, right, field):
    """Whether two coefficients are equal. Each is a text, a number, a RationalFunction or a Coefficient."""

    def convert(value):
        if isinstance(value, RationalFunction):
            return Coefficient.of(value.to(field))
        return value if isinstance(value, Coefficient) else parse_coefficient(str(value), field)

    return not convert(left) - convert(right)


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
