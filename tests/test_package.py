"""The wheel, the sdist and a git URL, each installed into a clean environment outside the tree."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import nbformat
import pytest

pytestmark = [pytest.mark.package, pytest.mark.xdist_group("package")]
ROOT = Path(__file__).parents[1]
CELLS = [
    "set Size := { 1 .. 3 }; var cut[Size] integer <= 2;",
    "maximize worth: sum <s> in Size: s * cut[s]; subto stock: sum <s> in Size: cut[s] <= 3;",
    "%solve",
    "%export mps plan.mps",
]


def run(*command, folder, environment=None):
    done = subprocess.run(
        list(map(str, command)), cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The three things to install, made from the files that git does not ignore."""
    folder = tmp_path_factory.mktemp("sources")
    repository = folder / "repository"
    for name in run("git", "ls-files", "-coz", "--exclude-standard", folder=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, repository / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "All files"]):
        run("git", *command, folder=repository)
    run(sys.executable, "-m", "build", "--outdir", folder, folder=repository)
    return {
        "wheel": next(folder.glob("*.whl")).as_uri(),
        "sdist": next(folder.glob("*.tar.gz")).as_uri(),
        "git": repository.as_uri().replace("file://", "git+file://localhost"),
    }


@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_one_install_gives_the_kernel_the_command_and_the_extension(kind, sources, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, with_pip=True)
    programs = home / ("Scripts" if sys.platform == "win32" else "bin")
    environment = {key: value for key, value in os.environ.items() if "PYTHON" not in key}
    environment["PATH"] = f"{programs}{os.pathsep}{environment['PATH']}"
    environment["JUPYTER_DATA_DIR"] = environment["JUPYTER_CONFIG_DIR"] = str(tmp_path / "jupyter")

    def installed(program, *arguments):
        return run(programs / program, *arguments, folder=tmp_path, environment=environment)

    installed(
        "python", "-m", "pip", "install", "--no-compile", f"zimpl-kernel[lab] @ {sources[kind]}"
    )
    kernels = json.loads(installed("jupyter", "kernelspec", "list", "--json"))["kernelspecs"]
    assert Path(kernels["zimpl"]["resource_dir"]).is_relative_to(home)
    extensions = installed("jupyter", "labextension", "list").splitlines()
    assert any("jupyterlab-zimpl" in line and "OK" in line for line in extensions)

    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    nbformat.write(notebook, tmp_path / "plan.ipynb")
    installed("jupyter", "execute", "--inplace", "--kernel_name=zimpl", "plan.ipynb")
    solved = str(nbformat.read(tmp_path / "plan.ipynb", 4).cells[2].outputs)
    assert "optimal" in solved.lower() and "ENDATA" in (tmp_path / "plan.mps").read_text()

    (tmp_path / "plan.zpl").write_text("\n".join(CELLS[:2]))
    assert "Objective: 8" in installed("zimpl", "--solve", "plan.zpl")
    installed("python", "-m", "zimpl_kernel", "examples", "course")
    assert (tmp_path / "course" / "01-first-lp.ipynb").is_file()
    shutil.rmtree(home)  # half a gigabyte
