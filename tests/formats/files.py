"""Writing a model's files, and solving them with the readers that are installed."""

import importlib.util
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import problem_of
from zimpl_kernel.formats.export import export, suffix_of
from zimpl_kernel.formats.options import ExportOptions


@dataclass
class Written:
    path: Path
    notes: list
    warnings: list

    @property
    def text(self):
        return self.path.read_text(encoding="utf-8")

    @property
    def lines(self):
        """Without comments, and with single blanks."""
        lines = (" ".join(line.split()) for line in self.text.split("\n"))
        return [line for line in lines if line and line[0] not in "\\*#"]

    def table(self, kind):
        """The (number, name in the file, full name) of each line of the .tbl file."""
        text = self.path.with_suffix(".tbl").read_text(encoding="utf-8")
        found = re.findall(rf'^zimpl\t{kind} +(\d+)\t(\S+) *\t"(.*)"', text, re.M)
        return [(int(number), short, full) for number, short, full in found]

    def names(self, kind):
        return [short for _, short, _ in self.table(kind)]


def write(folder, model, format="lp", sides=("tbl",), **options):
    targets = [(own, folder / f"model{suffix_of(own)}") for own in (format, *sides)]
    warnings = []
    notes = export(problem_of(model), targets, ExportOptions(**options), warnings.append)
    return Written(targets[0][1], notes, warnings)


def read_by_highs(path):
    import highspy

    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(path)) != highspy.HighsStatus.kError
    return model


def read_by_scip(path):
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(str(path), "lp" if path.suffix == ".rlp" else None)
    return model


def highs(path):
    model = read_by_highs(path)
    model.run()
    assert model.modelStatusToString(model.getModelStatus()) == "Optimal"
    return model.getObjectiveValue()


def scip(path):
    model = read_by_scip(path)
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


def cplex(path):
    if not importlib.util.find_spec("cplex"):
        pytest.skip("CPLEX is not installed")
    from cplex import Cplex

    model = Cplex()
    model.set_log_stream(None)
    model.set_results_stream(None)
    model.read(str(path))
    model.solve()
    return model.solution.get_objective_value()


def _reported(command, report, pattern):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    subprocess.run([*command, report], check=True, capture_output=True, stdin=subprocess.DEVNULL)
    return float(re.search(pattern, report.read_text(encoding="utf-8"))[1])


def glpk(path, mps_option="--freemps"):
    command = ["glpsol", "--lp" if path.suffix == ".lp" else mps_option, path, "-o"]
    return _reported(command, path.with_suffix(".glpk"), r"OPTIMAL\nObjective:.*= (\S+)")


def cbc(path):
    command = ["cbc", path, "solve", "solution"]
    return _reported(command, path.with_suffix(".cbc"), r"Optimal - objective value (\S+)")


READERS = [highs, scip, cplex, glpk, cbc]
