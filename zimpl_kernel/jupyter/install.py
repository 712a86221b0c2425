"""Copying the kernelspec and the example notebooks out of the package."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def _bundled(name: str) -> Path:
    """A wheel has the folder inside the package, and a checkout beside it."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def install_kernel(prefix: str | None) -> str:
    """For this user, unless there is a prefix. Gives the folder."""
    from jupyter_client.kernelspec import KernelSpecManager

    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(_bundled("kernelspec"), Path(scratch, "zimpl"))
        spec = json.loads((folder / "kernel.json").read_bytes())
        spec["argv"][0] = sys.executable  # a plain "python" would be that of the Jupyter server
        (folder / "kernel.json").write_text(json.dumps(spec, indent=2), encoding="utf-8")
        return KernelSpecManager().install_kernel_spec(
            str(folder), "zimpl", not prefix, prefix=prefix
        )


def copy_examples(target: Path) -> Iterator[str]:
    """A line for each file. One that is there already stays as it is."""
    course = _bundled("example_notebooks")
    for source in sorted(course.rglob("*")):
        name = source.relative_to(course)
        if source.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with (target / name).open("xb") as copy:
                copy.write(source.read_bytes())
            yield f"Copied {target / name}"
        except FileExistsError:
            yield f"Kept your {target / name}"
