"""Tables of points, as people and programs write them."""

from fractions import Fraction

import pytest
from support import saved

from fiblang.errors import InputError
from fiblang.language.point_tables import read_table


def read(folder, text, fixed=()):
    return read_table(saved(folder, "points.csv", text), ["s", "m2"], fixed)


@pytest.mark.parametrize(
    "text",
    [
        "s,m2\n-1.5,2\n",
        "m2, s\r\n2, -3/2",
        "\ufeffs;m2;;\n;;;\n-1,5;2;;\n",
        'sep=;\n"s";"m2"\n"\u22121.5";"+2"\n',
        "# a scan\ns\tm2\n\n-15e-1\t2.\n",
        "  s   m2\n-1.5   2\n",
    ],
)
def test_layouts(tmp_path, text):
    assert read(tmp_path, text) == [{"s": (Fraction(-3, 2), 0), "m2": (2, 0)}]


@pytest.mark.parametrize(
    "cell", ["1-I/4", "1 - 0.25*I", "(1-0.25j)", "1-.25i", "-I/4+1", "1-1/4*I", "1-I*0.25", "1-2*I/8"]
)
def test_complex_values(tmp_path, cell):
    assert read(tmp_path, f"m2\n{cell}\n", ["s"]) == [{"m2": (1, Fraction(-1, 4))}]


@pytest.mark.parametrize(
    "cell", ["nan", "1/0", "1 000", "2024-01-02", "1/2/24", "(3)", "3-", "I2", "1e", "5%", "I*I", "-"]
)
def test_what_is_no_number_is_refused_with_its_line(tmp_path, cell):
    with pytest.raises(InputError, match="is not a number") as caught:
        read(tmp_path, f"s,m2\n1,1\n{cell},1\n")
    assert caught.value.location.line == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("s,m2\n", "no point"),
        ("1,2\n3,4\n", "no invariant"),
        ("s\n1\n", "no value for m2"),
        ("s,m2,s\n1,2,3\n", "two columns"),
        ("s,m2,eps\n1,2,3\n", "cannot vary eps"),
        ("s,m2\n1,5,2\n", "too many"),
        ("s,m2\n1,\n1,2\n", "too few"),
        ("s,m2\n,2\n", "no value for s"),
        ("s;m2\n1,250;2\n", "decimals or thousands"),
        ('s,m2\n"1,2\n', "quotes"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
