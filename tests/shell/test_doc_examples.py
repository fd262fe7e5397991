"""The examples of the README and of docs/ give what they show, and the links lead somewhere."""

import re
import shutil

import pytest
from doc_examples import Block, blocks_of, run_blocks
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "families", tmp_path / "families")
    monkeypatch.chdir(tmp_path)


@each([page for page in PAGES if any(block.language in ("console", "python") for block in blocks_of(page))])
def test_examples(page):
    run_blocks(block for block in blocks_of(page) if not block.slow)


@pytest.mark.slow
@each([page for page in PAGES if any(block.slow for block in blocks_of(page))])
def test_slow_examples(page):
    run_blocks(blocks_of(page))


@each(PAGES)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


@pytest.mark.parametrize(
    "block",
    [
        Block("console", "$ fib masters families/bubble.fam\n...\nI(7,7)\n...\n", False),
        Block("console", "$ fib info absent.fam\n", False),
        Block("python", ">>> 1 + 1\n3\n", False),
    ],
)
def test_a_wrong_example_is_noticed(block):
    with pytest.raises(AssertionError):
        run_blocks([block])
