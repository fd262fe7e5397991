"""The text of an amplitude without its comments and continuations, and the way back to its places."""

import re
from bisect import bisect_right
from collections.abc import Collection

from fiblang.errors import InputError, Location
from fiblang.language.source import tidy

_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_CONTINUATION = re.compile(r"\\[ \t]*\n([ \t]*)")
_DEFINITION = re.compile(r"(?im)^[ \t]*(?:l|local|g|global)[ \t]+[\w\[][^=;\n]*=")
_STAR_LINE = re.compile(r"(?m)^\*.*")
_PREPROCESSOR = re.compile(r"(?im)^[ \t]*#(?:(?:re)?define|do|if|ifn?def|include|call|procedure|switch)\b")
_FORM_LOG = re.compile(
    r"(?m)^(?:T?FORM \d.*|W?Time = .* sec .*| .* (?:Terms (?:in output|left|active)|Bytes used) += +\d+ *"
    r"| +[\d.]+ sec .*out of [\d.]+ sec *)$"
)
_MODULE_END = re.compile(r"(?im)^[ \t]*\.(?:sort|end|store|global)\b(?::[^;\n]*;)?")
_SQUARE_CALL = re.compile(r"\w\s*\[(?!-?\d+\]\()")


class Layout:
    """`text` is what the parser reads. Only the continuations change the positions in it."""

    def __init__(self, text: str, source: str, heads: Collection[str] = ()) -> None:
        """`heads` are the names that an integral in parentheses may have."""
        self.source = source
        self._written = text = tidy(text)
        self._joints: list[int] = []
        self._dropped = [0]
        self._comment_end = -1
        starts = (
            text.rfind("\n", max(sign.start() - 200, 0), sign.start()) for sign in re.finditer("=", text)
        )
        self.is_form = any(_DEFINITION.match(text, start + 1) for start in starts)
        text = self._without_comments(text)
        # Each pattern begins with a literal, which is ten times faster to search for.
        round_integrals = (
            rf"{head}(?<!\w{head})(?:\[\d+\])?\s*\([^()\[\]]*," for head in map(re.escape, ["INT", *heads])
        )
        self.is_mathematica = bool(
            not self.is_form
            and "[" in text
            and _SQUARE_CALL.search(text)
            and not any(re.search(pattern, text) for pattern in round_integrals)
        )
        self.text = _CONTINUATION.sub(self._joined, text)

    def locate(self, position: int) -> Location:
        position += self._dropped[bisect_right(self._joints, position)]
        text = self._written
        start, end = text.rfind("\n", 0, position) + 1, text.find("\n", position)
        line = text[start:] if end < 0 else text[start:end]
        return Location(self.source, text.count("\n", 0, start) + 1, position - start + 1, line)

    def error(self, position: int, cause: str, repair: str = "") -> InputError:
        return InputError(cause, repair, self.locate(position))

    def _without_comments(self, text: str) -> str:
        if not self.is_form and "(*" in text:
            text = self._without_nested_comments(text)
        if text.startswith("*") or "\n*" in text:
            text = _STAR_LINE.sub(self._star_line, text)
        if "#" in text:
            if found := _PREPROCESSOR.search(text):
                repair = (
                    "Run FORM, and give the expression that it prints. For a comment, write # and a space."
                )
                raise self.error(found.end() - 1, "FORM's preprocessor is not run", repair)
            text = re.sub(r"#(?<![^\s;,)\]}]#)(?![\d&\]]).*", _blank, text)
        if "FORM " in text or " sec " in text:
            text = _FORM_LOG.sub(_blank, text)
        return _MODULE_END.sub(_blank, text) if re.search(r"\.(?i:sort|end|store|global)", text) else text

    def _star_line(self, match: re.Match[str]) -> str:
        """Outside FORM's programs, a sum may be broken before a *."""
        text, before = match.string, match.start() - 1
        while not self.is_form and before >= 0:
            if text[before].isspace():
                before -= 1
            elif before == self._comment_end or text[before] == ";":
                break
            else:
                return match[0]
        self._comment_end = match.start() + len(match[0].rstrip()) - 1
        return _blank(match)

    def _without_nested_comments(self, text: str) -> str:
        pieces, depth, done = [], 0, 0
        for mark in _COMMENT_MARK.finditer(text):
            if mark[0] == "(*":
                depth += 1
                if depth == 1:
                    pieces.append(text[done : mark.start()])
                    done = mark.start()
            elif depth:
                depth -= 1
                if not depth:
                    pieces.append(re.sub(r"[^\n]", " ", text[done : mark.end()]))
                    done = mark.end()
        if depth:
            raise self.error(done, "this comment is never closed", "End it with *).")
        return "".join([*pieces, text[done:]])

    def _joined(self, match: re.Match[str]) -> str:
        """FORM indents the rest of a word. In Mathematica a space multiplies, except within a number."""
        text = match.string
        in_number = (text[match.start() - 1 : match.start()] + text[match.end() : match.end() + 1]).isdigit()
        kept = match[1] if self.is_mathematica and not in_number else ""
        self._joints.append(match.start() - self._dropped[-1])
        self._dropped.append(self._dropped[-1] + len(match[0]) - len(kept))
        return kept


def _blank(match: re.Match[str]) -> str:
    return " " * len(match[0])
