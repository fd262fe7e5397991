"""Imports run downward, only the command prints or exits, and tests/ mirrors the package."""

import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "fiblang"
LAYERS = [
    ("cli", "api"),
    *[
        (name,)
        for name in ("output", "jobs", "interop", "values", "equations", "reduction", "routes", "sectors")
    ],
    *[(name,) for name in ("gkz", "language", "family", "algebra")],
]
DEPTHS = {folder: depth for depth, layer in enumerate(LAYERS) for folder in layer}
FOLDERS = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def nodes(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        yield from ((path.name, node) for node in ast.walk(ast.parse(path.read_bytes())))


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_every_folder_has_a_layer():
    assert sorted(DEPTHS) == FOLDERS


def test_the_tests_mirror_the_package():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    foreign = {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()}
    assert foreign == {"judge", "project", "release"}
    assert {folder.parts[0] for folder in folders} >= set(FOLDERS)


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
