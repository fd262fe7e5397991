"""The examples of the README and of docs/ give what they show."""

import shlex
import shutil

import pytest
from doc_examples import PAGES, Block, blocks_of, first_command, page_name, run_blocks
from support import ROOT, run_fib


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=page_name)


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
