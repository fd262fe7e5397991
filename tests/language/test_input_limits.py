"""Input past a stated limit is refused with the limit named; input at the limit is read."""

import gzip

import pytest
from support import family

from fiblang.errors import InputError
from fiblang.language import limits
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_target


def with_lines(count):
    return f"family f\nloops l\npropagators {{ {', '.join(f'l^2 + {k}' for k in range(count))} }}"


def with_names(keyword):
    def text(count):
        names = [f"n{k}" for k in range(count)]
        if keyword == "loops":
            return f"family f\nloops {', '.join(names)}\npropagators {{ ({' + '.join(names)})^2 }}"
        return f"{with_lines(1)}\n{keyword} {', '.join(names)}"

    return text


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (with_lines, limits.LINES),
        (with_names("loops"), limits.LOOPS),
        (with_names("externals"), limits.EXTERNALS),
        (with_names("invariants"), limits.INVARIANTS),
    ],
)
def test_the_size_of_a_family(text, limit):
    assert parse_family(text(limit)).name == "f"
    with pytest.raises(InputError, match=f"past the limit of {limit}"):
        parse_family(text(limit + 1))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("I({},1,1,1)".format, limits.INDEX),
        ("I(-{},1,1,1)".format, limits.INDEX),
        ("I[{}](1,1,1,1)".format, limits.DIMENSION),
        ("s^{}*I(1,1,1,1)".format, limits.EXPONENT),
        ("1e{}*I(1,1,1,1)".format, limits.EXPONENT),
        ("(1 + sqrt(s))^{}*I(1,1,1,1)".format, limits.ROOT_SUM_EXPONENT),
        (lambda depth: "(1 + s*" * depth + "t" + ")" * depth + "*I(1,1,1,1)", limits.NESTING),
    ],
)
def test_the_size_of_a_target(text, limit):
    assert parse_target(text(limit), family("box")).terms
    with pytest.raises(InputError, match=f"past the limit of {limit:,}"):
        parse_target(text(limit + 2), family("box"))


@pytest.mark.parametrize(
    "coefficient",
    [
        "9^9^9^9",
        "(10^9999)^9999",
        "(s^9999)^9999",
        "(1 + s + t + eps)^9999",
        "(1 + s + t)^300*(1 + s + eps)^300",
        "s^(10^5000)",
        "-" * 5000 + "s",
        "s^" * 5000 + "1",
    ],
    ids=lambda text: text[:30],
)
def test_short_text_with_a_huge_value(coefficient):
    with pytest.raises(InputError, match="past the limit"):
        parse_target(f"{coefficient}*I(1,1,1,1)", family("box"))


def test_an_index_of_thousands_of_digits():
    with pytest.raises(InputError, match="index is over 10\\^15"):
        parse_target("9" * 5000 + ",1,1,1", family("box"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_of_a_file(tmp_path, pack):
    path = tmp_path / "huge.fam"
    path.write_bytes(pack(b" " * (limits.FAMILY_BYTES + 1)))
    with pytest.raises(InputError, match="limit of 16 MiB"):
        load(path)
