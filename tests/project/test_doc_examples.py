"""The examples of the README and of docs/ give what they show, and the links lead somewhere."""

import re
import shlex
import shutil

import pytest
from doc_examples import Block, blocks_of, first_command, run_blocks
from support import ROOT, run_fib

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


def test_the_first_command_of_the_readme_prints_what_it_shows():
    (*installation, job), shown = first_command(ROOT / "README.md")
    assert installation[-1] == "pip install ."
    assert job.startswith("fib reduce ")
    run = run_fib(*shlex.split(job)[1:])
    assert (run.status, run.out) == (0, shown)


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
