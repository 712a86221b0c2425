"""Prints each package that we import at the oldest version that pyproject.toml allows."""

import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def floors():
    extras = (
        PROJECT["optional-dependencies"][name] for name in ("dask", "gurobi", "cplex", "cpsat")
    )
    return dict(need.split(">=") for needs in (PROJECT["dependencies"], *extras) for need in needs)


if __name__ == "__main__":
    print("\n".join(map("==".join, floors().items())))
