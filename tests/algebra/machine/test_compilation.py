"""A kernel is compiled once, with a notice, and again whenever its entry in the cache is in doubt."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import config
from numba.core.dispatcher import Dispatcher
from support import Notes, family_path

import fiblang
from fiblang import progress
from fiblang.algebra.machine import compilation
from fiblang.algebra.machine.kernel_keys import key_of
from fiblang.language import grammars

KERNEL = "from fiblang.algebra.machine.kernels import kernel\n"
SOURCES = {
    "toy_caller": KERNEL + "from toy_callee import scaled\n@kernel\ndef answer(x): return scaled(x) + 2\n",
    "toy_callee": KERNEL + "from toy_constants import FACTOR\n@kernel\ndef scaled(x): return FACTOR * x\n",
    "toy_constants": "FACTOR = 2\n",
}
PROGRAM = """
import toy_caller
print(toy_caller.answer(20), "compiled" if toy_caller.answer.stats.cache_misses else "loaded")
"""


class Toy:
    """A kernel that inlines one from a second file, which freezes a constant from a third."""

    def __init__(self, folder):
        self.folder = folder
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        status = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def imported(self):
        self.forget()
        return importlib.import_module("toy_caller").answer

    def key(self, processor=("x86_64", "znver4", "+fma"), signature=(numba.int64,)):
        return key_of(self.imported(), signature, processor)

    def notes(self, expected=42):
        """Of a call after a fresh import."""
        compilation._tell.cache_clear()
        with progress.listening(notes := Notes()):
            assert self.imported()(20) == expected
        return notes.text

    def entries(self):
        return sorted(self.folder.rglob("kernel-*"))

    def started(self, **variables):
        path = os.pathsep.join([str(self.folder), *sys.path])
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        environment = {**inherited, "PYTHONPATH": path, **variables}
        return subprocess.Popen([sys.executable, "-c", PROGRAM], env=environment, stdout=-1, text=True)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    toy = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield toy
    toy.forget()


def test_only_the_first_run_compiles(toy):
    assert "later runs reuse them" in toy.notes()
    assert toy.notes() == ""


def flipped(content):
    middle = len(content) // 4
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("damage", [flipped, lambda content: content[:-1], lambda content: b""])
def test_a_damaged_entry_is_replaced(toy, damage):
    toy.notes()
    for path in toy.entries():
        path.write_bytes(damage(path.read_bytes()))
    assert "compiling" in toy.notes()
    assert toy.notes() == ""


def test_a_sound_entry_cannot_stand_in_for_another(toy):
    toy.notes()
    caller, callee = toy.entries()
    caller.write_bytes(callee.read_bytes())
    assert "compiling" in toy.notes()


def test_an_entry_that_can_be_neither_read_nor_replaced_costs_only_time(toy):
    toy.notes()
    for path in (entries := toy.entries()):
        path.unlink()
        path.mkdir()
    assert "compiling" in toy.notes()
    assert toy.entries() == entries


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [("toy_caller", "+ 2", "+ 3", 43), ("toy_callee", "* x", "+ x", 24), ("toy_constants", "2", "3", 62)],
)
def test_a_changed_source_is_compiled_anew(toy, name, old, new, expected):
    """The file keeps its size and its date."""
    toy.notes()
    toy.edit(name, old, new)
    assert "compiling" in toy.notes(expected)
    toy.edit(name, new, old)
    assert toy.notes() == ""


def test_an_upgrade_under_a_running_process_does_not_poison_the_next(toy):
    running = toy.imported()
    toy.edit("toy_callee", "* x", "+ x")
    assert running(20) == 42
    assert "compiling" in toy.notes(24)


@pytest.mark.parametrize(
    "body",
    [
        "import toy_constants\n@kernel\ndef scaled(x): return toy_constants.FACTOR * x",
        "import numpy\nTABLE = numpy.array([FACTOR])\n@kernel\ndef scaled(x): return TABLE[0] * x",
        "@kernel\ndef scaled(x, factor=FACTOR): return factor * x",
        "scaled = (lambda factor: kernel(lambda x: factor * x))(FACTOR)",
        "from numba.extending import intrinsic\n"
        "def generate(context, builder, signature, xs): return builder.mul(xs[0], xs[0].type(FACTOR))\n"
        "@intrinsic\ndef scaled(typing, x): return x(x), generate",
    ],
    ids=["attribute", "array", "default", "closure", "intrinsic"],
)
def test_the_key_follows_a_constant_wherever_it_hides(toy, body):
    toy.edit("toy_callee", "@kernel\ndef scaled(x): return FACTOR * x", body)
    before = toy.key()
    toy.edit("toy_constants", "\n", "\nUNRELATED = 1\n")
    assert toy.key() == before
    toy.edit("toy_constants", "2", "3")
    assert toy.key() != before


def test_the_key_holds_the_processor_the_types_and_the_versions(toy, monkeypatch):
    keys = [toy.key(), toy.key(("x86_64", "haswell", "+fma")), toy.key(("x86_64", "znver4", "-fma"))]
    keys += [toy.key(signature=(kind,)) for kind in (numba.int32, numba.int64[:], numba.int64[::1])]
    for version in ("sys.version", "numba.__version__", "llvmlite.__version__", "numpy.__version__"):
        monkeypatch.setattr(version, "0")
        keys.append(toy.key())
    assert len(set(keys)) == len(keys)


def test_every_kernel_of_the_package_has_the_same_key_in_every_process():
    """A kernel that refers to an object without a lasting description would be compiled on each run."""
    root = Path(fiblang.__file__).parent
    modules = [
        ".".join(path.relative_to(root.parent).with_suffix("").parts)
        for path in sorted(root.rglob("*.py"))
        if "\n@kernel\n" in path.read_text(encoding="utf-8")
    ]
    kernels = [
        (module, name, value)
        for module in modules
        for name, value in vars(importlib.import_module(module)).items()
        if isinstance(value, Dispatcher)
    ]
    assert len(kernels) > 50
    program = (
        f"import importlib, {key_of.__module__} as keys\n"
        f"for module, name in {[kernel[:2] for kernel in kernels]}:\n"
        "    print(keys.key_of(getattr(importlib.import_module(module), name), (), ()))"
    )
    elsewhere = subprocess.check_output([sys.executable, "-c", program], cwd=root.parent, text=True)
    assert elsewhere.split() == [key_of(value, (), ()) for _, _, value in kernels]


def test_the_oldest_entries_make_room(toy, monkeypatch):
    toy.notes()
    old = toy.entries()
    (bystander := old[0].with_name("other.pyc")).write_bytes(bytes(10**6))
    for path in (*old, bystander):
        os.utime(path, (0, 0))
    monkeypatch.setattr(compilation, "_FOLDER_BYTES", 1.1 * sum(path.stat().st_size for path in old))
    toy.edit("toy_constants", "2", "3")
    toy.notes(62)
    assert len(toy.entries()) == 2
    assert not set(old) & set(toy.entries())
    assert bystander.exists()


def test_a_read_only_folder_is_read_and_new_entries_go_to_the_users_cache(toy, monkeypatch):
    toy.notes()
    writable = compilation._is_writable
    monkeypatch.setattr(
        compilation, "_is_writable", lambda path: path.name != "__pycache__" and writable(path)
    )
    assert toy.notes() == ""
    toy.edit("toy_constants", "2", "3")
    assert "later runs reuse them" in toy.notes(62)
    assert len(list(Path(toy.folder, "home").rglob("kernel-*"))) == 2
    assert toy.notes(62) == ""


def test_without_a_writable_directory_it_says_how_to_keep_the_kernels(toy):
    """A file stands where each directory would be made, which stops even the superuser."""
    for name in ("__pycache__", "home"):
        (toy.folder / name).touch()
    assert "NUMBA_CACHE_DIR" in toy.notes()


def test_two_kinds_of_processor_share_a_folder(toy):
    toy.notes()
    assert toy.started(NUMBA_CPU_NAME="generic").communicate()[0] == "42 compiled\n"
    assert len(toy.entries()) == 4
    assert toy.notes() == ""


@pytest.mark.slow
def test_concurrent_runs_leave_a_sound_cache(toy):
    kinds = [{}, {"NUMBA_CPU_NAME": "generic"}] * 2
    for process in [toy.started(**kind) for kind in kinds]:
        assert process.communicate()[0].startswith("42 ")
    assert len(toy.entries()) == 4
    assert [toy.started(**kind).communicate()[0] for kind in kinds[:2]] == ["42 loaded\n"] * 2


@pytest.mark.slow
def test_a_reduction_is_the_same_with_any_cache_and_on_any_processor(tmp_path):
    def run(**variables):
        command = [sys.executable, "-m", "fiblang", "reduce", str(family_path("sunrise")), "2,2,1"]
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), **variables}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout, "compiling" in done.stderr

    result, compiled = run()
    assert compiled
    assert run() == (result, False)
    assert run(NUMBA_CPU_NAME="generic") == (result, True)
    assert run() == (result, False)
    for path in tmp_path.rglob("kernel-*"):
        path.write_bytes(flipped(path.read_bytes()))
    assert run() == (result, True)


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
