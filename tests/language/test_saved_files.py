"""Files as people save and type them give the same result as the clean file, or a message with the cause."""

import codecs
import gzip

import pytest
from language_samples import BOX, meaning
from support import family

from fiblang.errors import InputError
from fiblang.language.loader import load, parse_family
from fiblang.language.targets import parse_targets, read_targets

FAMILY = BOX.replace("box with", "boîte with").replace("s, t", "s, t, µ").replace("-l^2", "µ^2 - l^2")
TARGETS = "# für die Box\n2,1,1,1\nbox[1, -1, 2, 1]\n(s - t)^2*I(1,1,1,0) - I(1,2,1,1)\n"

WAYS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1")
    },
    "big-endian mark": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "no last line end": lambda text: text.rstrip().encode(),
    "end-of-file mark": lambda text: text.encode() + b"\x1a",
    **{
        name: lambda text, old=old, new=new: text.replace(old, new).encode()
        for name, old, new in [
            ("Windows", "\n", "\r\n"),
            ("old Macintosh", "\n", "\r"),
            ("tabs", " ", "\t"),
            ("no-break spaces", " ", "\u00a0"),
            ("zero-width spaces", ",", ",\u200b"),
            ("minus signs", "-", "\u2212"),
            ("dashes", "-", "\u2013"),
            ("superscripts", "^2", "²"),
            ("centred dots", "*", "·"),
            ("lunate epsilon", "eps", "ϵ"),
            ("Mathematica's epsilon", "eps", "\\[Epsilon]"),
            ("trailing commas", "\n", ",\n"),
            ("trailing semicolons", "\n", ";\n"),
        ]
    },
}


@pytest.mark.parametrize("way", WAYS)
def test_a_family(tmp_path, way):
    path = tmp_path / "box.fam"
    path.write_bytes(WAYS[way](FAMILY.replace("\n\n", "\n").replace("{\n", "{ ")))
    assert meaning(load(path)) == meaning(parse_family(FAMILY))


@pytest.mark.parametrize("way", WAYS)
def test_a_list_of_targets(tmp_path, way):
    path = tmp_path / "targets.txt"
    path.write_bytes(WAYS[way](TARGETS))
    expected = [target.terms for target in parse_targets(TARGETS, family("box"))]
    assert len(expected) == 3
    assert [target.terms for target in read_targets(path, family("box"))] == expected


def test_letters_that_look_the_same_are_one_name():
    assert meaning(parse_family(FAMILY.replace("\u00b5^2", "\u03bc^2"))) == meaning(parse_family(FAMILY))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"{\\rtf1\\ansi family box}", "RTF"),
        (b"PK\x03\x04", "office document"),
        (bytes(range(256)), "binary"),
        (BOX.encode("utf-16")[:-1], "cut short"),
        (gzip.compress(BOX.encode())[:50], "cut short"),
    ],
    ids=range(6),
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    path = tmp_path / "box.fam"
    path.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load(path)


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        load(tmp_path / "absent.fam")
    with pytest.raises(InputError, match="directory"):
        load(tmp_path)
