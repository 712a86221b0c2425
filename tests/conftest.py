import importlib.util
import os
import sysconfig
from pathlib import Path

import pytest

from tests.examples import notebook, shared_notebook  # noqa: F401
from zimpl_kernel import limits

# As in an activated environment: nbgrader, for one, calls its helper programs by name.
os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
# A developer's own licence file may name a server.
if gurobi := importlib.util.find_spec("gurobipy"):
    os.environ["GRB_LICENSE_FILE"] = str(Path(gurobi.origin).parent / ".libs" / "gurobi.lic")


@pytest.fixture(autouse=True)
def usual_limits(monkeypatch):
    """Limits hold for the whole process, so one that a test changes must not outlast it."""
    monkeypatch.setattr(limits, "_changed", {})
