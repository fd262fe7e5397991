"""The package installed outside the checkout. Its dependencies are borrowed from this environment."""

import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile
from functools import partial

import pytest
from doc_examples import blocks_of, first_command, in_shell, run_blocks
from support import ROOT


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source archive, so that this is tested too."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    [path] = folder.glob("*.whl")
    return path


def test_the_wheel_holds_the_source_and_the_grammars(wheel):
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("fiblang/")}
    source = {path.relative_to(ROOT).as_posix() for path in ROOT.glob("fiblang/**/*.py")}
    grammars = {f"fiblang/grammar/{path.name}" for path in ROOT.glob("grammar/*.lark")}
    assert packed == source | grammars | {"fiblang/py.typed"}


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_runs_the_first_example_of_the_readme(origin, wheel, tmp_path, monkeypatch):
    if origin == "git" and not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("needs a git checkout")
    environment = tmp_path / "environment"
    venv.create(environment)
    packages = sysconfig.get_path("purelib", "venv", {"base": environment})
    with open(f"{packages}/dependencies.pth", "w") as file:
        file.write("\n".join(site.getsitepackages()))
    shutil.copytree(ROOT / "families", tmp_path / "families")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)

    python, source = environment / "bin/python", wheel if origin == "wheel" else f"git+{ROOT.as_uri()}"
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", source)
    assert run(python, "-c", "import fiblang; print(fiblang.__file__)").startswith(str(environment))
    steps, shown = first_command(ROOT / "README.md")
    assert in_shell(steps[-1], programs=environment / "bin")[:2] == (0, shown)
    blocks = blocks_of(ROOT / "README.md")
    first = [block.language for block in blocks].index("console")
    run_blocks(blocks[: first + 1], partial(in_shell, programs=environment / "bin"))
