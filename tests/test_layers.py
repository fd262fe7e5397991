"""Imports run downward in the table of docs/method.md, and only the command prints or exits."""

import ast
import re

import pytest
from support import ROOT

PACKAGE = ROOT / "fiblang"
ROWS = re.findall(r"^\| (`\w+/`.*?) \|", (ROOT / "docs" / "method.md").read_text(encoding="utf-8"), re.M)
DEPTHS = {folder: depth for depth, row in enumerate(ROWS) for folder in re.findall(r"\w+", row)}
FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def nodes(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_bytes())))


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_the_table_lists_every_folder():
    assert sorted(DEPTHS) == FOLDERS


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_downward(folder):
    forbidden = tuple(
        f"fiblang.{name}." for name in DEPTHS if name != folder and DEPTHS[name] <= DEPTHS[folder]
    )
    found = [(file, name) for file, node in nodes(folder) for name in imported(node)]
    assert [(file, name) for file, name in found if f"{name}.".startswith(forbidden)] == []


@pytest.mark.parametrize("folder", sorted(set(FOLDERS) - {"cli"}))
def test_only_the_command_prints_or_exits(folder):
    calls = [(file, ast.unparse(node.func)) for file, node in nodes(folder) if isinstance(node, ast.Call)]
    assert [call for call in calls if call[1] in ("print", "sys.exit", "SystemExit")] == []
