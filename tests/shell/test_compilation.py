"""A kernel is compiled once, with a notice, and works with a damaged cache or with none."""

import importlib.util
import sys

import pytest
from numba.core import config
from support import Notes

from fiblang import progress
from fiblang.algebra import compilation
from fiblang.language import grammars

SOURCE = "from fiblang.algebra.kernels import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def run_afresh(tmp_path, monkeypatch):
    """A function that imports the kernel anew, calls it, and returns the notes."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "doubling.py").write_text(SOURCE)

    def run():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        compilation._tell.cache_clear()
        with progress.listening(notes := Notes()):
            assert module.double(21) == 42
        return notes.text

    return run


def test_only_the_first_run_compiles(run_afresh):
    assert "later runs reuse them" in run_afresh()
    assert run_afresh() == ""


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_was_cut_short_is_replaced(run_afresh, tmp_path, suffix):
    run_afresh()
    [path] = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert "compiling" in run_afresh()
    assert run_afresh() == ""


def test_without_a_writable_directory_it_says_how_to_keep_the_kernels(run_afresh, tmp_path, monkeypatch):
    """A file stands where each directory would be made, which stops even the superuser."""
    (tmp_path / "__pycache__").touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "__pycache__"))
    assert "NUMBA_CACHE_DIR" in run_afresh()


@pytest.mark.parametrize("folder", ["writable", "absent/too"])
def test_parse_tables_are_kept_where_they_can_be(tmp_path, monkeypatch, folder):
    def tree():
        return grammars.parser.__wrapped__("mathematica").parse("a + b c")

    monkeypatch.setattr(grammars, "_TABLES", tmp_path / folder)
    first = tree()
    kept = list(tmp_path.glob("*/*"))
    assert [path.suffix for path in kept] == ([".tables"] if folder == "writable" else [])
    assert tree() == first
    for path in kept:
        path.write_bytes(path.read_bytes()[:500])
        assert tree() == first
