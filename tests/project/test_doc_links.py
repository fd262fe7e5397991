"""The manual's links lead somewhere, and its index leads to every page."""

import re

import pytest
from doc_examples import PAGES, page_name
from support import ROOT


def links(page):
    """Each relative link or picture, as the path and the anchor that it names."""
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose)
    return [((page.parent / path if path else page).resolve(), anchor) for path, anchor in found]


def anchors(page):
    prose = re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))
    titles = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def broken_links(page):
    return [
        (path.name, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_files_and_headings(page):
    assert broken_links(page) == []


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A title\n[a](#a-title) [b](#comment) ![c](absent.svg)\n```sh\n# comment\n```\n")
    assert broken_links(page) == [("page.md", "comment"), ("absent.svg", "")]


def test_the_index_leads_to_every_page():
    listed = {path for path, _ in links(ROOT / "docs/README.md")}
    assert [page for page in PAGES if page.name != "README.md" and page.resolve() not in listed] == []


def test_the_architecture_names_files_that_exist():
    text = (ROOT / "docs/method/architecture.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/]*\.py)`", text)
    assert "gkz/matrix_factorial.py" in paths
    assert [
        path for path in paths if not (ROOT / "fiblang" / path).exists() and not (ROOT / path).exists()
    ] == []
