import ast
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import zimpl_kernel
from tests.floors import floors


def test_every_package_that_we_import_has_a_floor():
    imported = set()
    for path in Path(zimpl_kernel.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {own.name for own in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    tops = {name.split(".")[0] for name in imported} - {"zimpl_kernel", *sys.stdlib_module_names}
    packages = packages_distributions()
    assert {plain(packages[top][0]) for top in tops} == set(map(plain, floors()))


def plain(name):
    return name.lower().replace("_", "-")


def test_the_floors_are_colabs_versions():
    colab = {"ipython": "7.34", "ipykernel": "6.17.1", "ipywidgets": "7.7.1"}
    assert floors().items() >= {**colab, "jupyter_client": "7.4.9"}.items()
