"""The note on a forgotten `numerator`. The example files say which lines are numerators."""

import re

import pytest
from support import ROOT, family_path, run_fib, saved

from fiblang.family.model import Role
from fiblang.family.unmarked_numerators import unmarked_numerators
from fiblang.language.loader import load, parse_family


def test_no_example_is_suspected():
    files = map(load, (ROOT / "families").rglob("*.fam"))
    assert [one.name for file in files for one in file.members or [file] if unmarked_numerators(one)] == []


@pytest.mark.parametrize("name", ["double_box", "nonplanar_box", "advanced/pentabox", "advanced/triple_box"])
def test_the_forgotten_lines_are_found(name):
    text = (ROOT / "families" / f"{name}.fam").read_text()
    marked = [k for k, line in enumerate(parse_family(text).lines) if line.role is Role.NUMERATOR]
    assert marked
    assert unmarked_numerators(parse_family(re.sub(r"(?m)^ *numerator ", "", text))) == marked


@pytest.mark.parametrize("command", ["masters", "deq"])
def test_the_commands_name_the_line(command, tmp_path):
    lines = "-k^2\n-l^2\n-(k + l + p)^2\n-k*l"
    text = "family f\nloops k, l\nexternals p\ninvariants s\nkinematics { p^2 = s }\n"
    text += f"propagators {{\n{lines}\n}}"
    assert "without D4 = -k*l;" in run_fib(command, saved(tmp_path, "f.fam", text)).err
    assert "numerator" not in run_fib(command, family_path("bubble")).err
