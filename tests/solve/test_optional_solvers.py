"""Solvers that are installed apart from us: their packages, licences and neighbours."""

import os
import subprocess
import sys

import pytest

from tests.solve.models import HARD_LP, WORKSHOP, solved
from zimpl_kernel import Session, ZimplError
from zimpl_kernel.solve.backends.capabilities import SOLVERS

OPTIONAL = [name for name, own in SOLVERS.items() if own.package]
WHOLE_WORKSHOP = WORKSHOP.replace("in P];", "in P] integer;")


def command(folder, *flags, **environment):
    (folder / "plan.zpl").write_text(WHOLE_WORKSHOP)
    return subprocess.run(
        ["zimpl", "--solve", *flags, "plan.zpl"],
        cwd=folder, env=os.environ | environment, capture_output=True, text=True,
    )  # fmt: skip


def test_they_are_never_the_default():
    assert solved(WHOLE_WORKSHOP).solver == "highs"
    assert (
        solved(WHOLE_WORKSHOP + "subto c: make['stool'] ^ 2 <= 9;".replace("'", '"')).solver
        == "scip"
    )


@pytest.mark.parametrize("solver", OPTIONAL)
def test_a_missing_package(tmp_path, solver):
    package = SOLVERS[solver].package
    (tmp_path / f"{package}.py").write_text("raise ModuleNotFoundError(name=__name__)")
    done = command(tmp_path, "--solver", solver, PYTHONPATH=str(tmp_path))
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "1415" in done.stderr and f"pip install --upgrade {package}" in done.stderr


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
def test_a_model_beyond_the_free_licence(solver):
    with pytest.raises(
        ZimplError, match="(?s)too large for your licence.*8,000 variables"
    ) as error:
        solved(HARD_LP, solver)
    assert error.value.number == 1414
    assert solved(WORKSHOP, solver).objective == 240


def test_a_licence_that_is_not_valid(tmp_path):
    (licence := tmp_path / "old.lic").write_text(
        "TYPE=PIP\nVERSION=99\nEXPIRATION=2020-01-31\nKEY=00000000\nCKEY=00000000\n"
    )
    done = command(tmp_path, "--solver", "gurobi", GRB_LICENSE_FILE=str(licence))
    assert done.returncode == 1
    assert "1414" in done.stderr and "Gurobi says: " in done.stderr


def test_the_command_passes_options_on(tmp_path):
    done = command(tmp_path, "--solver", "cpsat", "--threads", "1", "--option", "random_seed=3")
    assert "Objective: 240" in done.stdout
    assert "Did you mean presolve" in command(tmp_path, "--option", "presolv=off").stderr


@pytest.mark.parametrize("step", [1, -1])
def test_all_solvers_share_a_process_in_either_order(step):
    """OR-Tools brings a HiGHS and a SCIP of its own."""
    text = f"""import zimpl_kernel
session = zimpl_kernel.Session()
session.run({WHOLE_WORKSHOP!r})
for name in {list(SOLVERS)[::step] * 2}:
    result = session.solve(solver=name)
    print(result.solver, result.objective)"""
    printed = subprocess.check_output([sys.executable, "-c", text], text=True)
    assert printed.splitlines() == [f"{name} 240.0" for name in SOLVERS][::step] * 2


@pytest.mark.parametrize("solver", OPTIONAL)
def test_the_questions_take_them(solver):
    session = Session()
    session.run(WHOLE_WORKSHOP + "param least := 3; subto many: sum <p> in P: make[p] >= least;")
    swept = session.sweep({"least": [3, 11]}, solver=solver)
    assert swept["status"].tolist() == ["optimal", "infeasible"]
    aims = 'maximize a: make["table"]; maximize b: make["stool"];'
    assert session.lexicographic(aims, solver=solver)["make"]["value"].tolist() == [0, 7]
    session["least"] = 11
    assert set(session.explain(solver=solver)["name"]) >= {"many", "supply"}
