"""Text as people save and type it: encodings, compression, newlines and pasted characters."""

import codecs
import gzip
import re
import unicodedata
import zlib
from os import PathLike

from fiblang.errors import InputError, Location
from fiblang.language import limits

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a zip archive or an office document",
    b"{\\rtf": "a rich-text (RTF) document",
    b"\xd0\xcf\x11\xe0": "an office document",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91": "compressed with bzip2",
}
_LINE_END = re.compile("\r+\n|[\r\x85\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")

_LOOKALIKES = {
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63",
    "*": "\u00b7\u00d7\u2022\u2217\u2219\u22c5\u2062",
    "/": "\u00f7\u2044\u2215",
    "^": "\u02c6",
    "->": "\u2192\uf522",
    '"': "\u201c\u201d\u201e",
    "'": "\u2018\u2019",
    "\u03b5": "\u03f5\U0001d700\U0001d716",
    " ": "\v\f\u00a0\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff",
}
_PLAIN = {ord(odd): plain for plain, odds in _LOOKALIKES.items() for odd in odds}
_PLAIN |= {0xFF01 + offset: chr(0x21 + offset) for offset in range(94)}  # full-width forms
_PLAIN |= {0x2080 + digit: str(digit) for digit in range(10)}  # subscripts
_PLAIN |= {0xFB00 + offset: letters for offset, letters in enumerate(("ff", "fi", "fl", "ffi", "ffl"))}
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")


def read_text(path: str | PathLike[str], limit: int = limits.FILE_BYTES) -> str:
    """The text of a file in any usual encoding, gzipped or not, with every text line ending in a newline."""
    name = str(path)
    try:
        with open(path, "rb") as file:
            gzipped = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if gzipped else file).read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.", Location(name)) from None
    except IsADirectoryError:
        raise InputError("this is a directory, not a file", location=Location(name)) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzipped file is damaged or cut short", location=Location(name)) from None
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}", location=Location(name)) from None
    if len(data) > limit:
        raise InputError(f"the file size is past the limit of {limit >> 20} MiB", location=Location(name))
    return decode(data, name)


def decode(data: bytes, name: str) -> str:
    """The text that the bytes of the file `name` stand for."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"the file is {what}", "Save it as plain text.", Location(name))
    text = _decode_wide(data, name)
    if text is None:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if _CONTROL.search(text):
        raise InputError("the file holds binary data, not text", "Save it as plain text.", Location(name))
    return _LINE_END.sub("\n", text)


def _decode_wide(data: bytes, name: str) -> str | None:
    marked = (encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark))
    encoding = next(marked, None) or _unmarked_wide_encoding(data[:400])
    if encoding is None:
        return None
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        cause = f"the file begins as {encoding.upper()} text, but is damaged, cut short or binary"
        raise InputError(cause, "Save it again as UTF-8.", Location(name)) from None


def _unmarked_wide_encoding(head: bytes) -> str | None:
    """Text that is mostly ASCII betrays its width and byte order by where its zero bytes are."""
    zeros = tuple(2 * head[at::4].count(0) > len(head[at::4]) for at in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get(zeros)  # type: ignore[arg-type]


def _decode_narrow(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def tidy(text: str) -> str:
    """The text with what a PDF or a word processor put in replaced by what was meant. Keeps line numbers."""
    text = _LINE_END.sub("\n", text)
    if text.isascii():
        return text.replace("\f", " ").replace("\v", " ")
    return unicodedata.normalize("NFC", _SUPERSCRIPT.sub(_as_power, text).translate(_PLAIN))


def _as_power(match: re.Match[str]) -> str:
    exponent = match[0].translate(_LOWERED)
    following = match.string[match.end() : match.end() + 1]
    # Without the parentheses, a digit that follows would join the exponent.
    return f"^{exponent}" if exponent.isdigit() and not following.isalnum() else f"^({exponent})"
