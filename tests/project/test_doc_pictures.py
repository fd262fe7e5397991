"""The manual's pictures are what the tutorial's `fib draw` commands make."""

import re

import pytest
from doc_examples import blocks_of, commands_of, run_blocks
from support import ROOT

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def parts(picture):
    text = picture.read_text(encoding="utf-8")
    return _NUMBER.sub("0", text), [float(number) for number in _NUMBER.findall(text)]


def test_the_pictures_are_made_by_fib_draw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks_of(ROOT / "docs/tutorial.md"):
        if block.language == "console":
            drawing = [
                f"$ {command}\n" for command, _ in commands_of(block) if command.startswith("fib draw")
            ]
            block = block._replace(text="".join(drawing))
        run_blocks([block])

    stored = sorted((ROOT / "docs/pictures").iterdir())
    assert [picture.name for picture in stored] == sorted(made.name for made in tmp_path.glob("*.svg"))
    for picture in stored:
        markup, numbers = parts(picture)
        # Another processor may round a coordinate the other way.
        assert parts(tmp_path / picture.name) == (markup, pytest.approx(numbers, abs=0.15)), picture.name
