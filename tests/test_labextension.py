import hashlib
import json
import re
import struct
import tomllib
from pathlib import Path

import pytest

from zimpl_kernel.syntax.keywords import FUNCTIONS, RESERVED, STATEMENT_KEYWORDS

ROOT = Path(__file__).parents[1]
EXTENSION = ROOT / "labextension"


def read(name):
    return (EXTENSION / name).read_text(encoding="utf-8")


def files_in(folder):
    paths = (path for path in (EXTENSION / folder).rglob("[!.]*") if path.is_file())
    return [path.relative_to(EXTENSION).as_posix() for path in paths]


def test_the_built_files_come_from_these_sources():
    names = ["package.json", *files_in("src"), *files_in("prebuilt")]
    checksums = {name: hashlib.sha256(read(name).encode()).hexdigest() for name in names}
    assert checksums == json.loads(read("checksums.json")), "run `npm run build` in labextension/"


def test_the_keywords_are_those_of_the_grammar():
    words = json.loads(read("src/keywords.json"))
    assert set(words["functions"]) == set(FUNCTIONS)
    assert set(words["declaring"]) == set(STATEMENT_KEYWORDS) - {"do", "include"}
    assert sorted(sum(words.values(), [])) == sorted({*RESERVED, *STATEMENT_KEYWORDS})


def test_the_wheel_installs_the_build_where_jupyter_looks_for_it():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    shared = project["tool"]["hatch"]["build"]["targets"]["wheel"]["shared-data"]
    package = json.loads(read("prebuilt/package.json"))
    assert shared["labextension/prebuilt"] == f"share/jupyter/labextensions/{package['name']}"
    assert f"prebuilt/{package['jupyterlab']['_build']['load']}" in files_in("prebuilt")


def test_the_build_names_no_host_and_no_folder_of_the_machine():
    for name in files_in("prebuilt"):
        assert not re.search(
            r"https?://(?!www.w3.org/2000/svg)|node_modules|/(home|Users|tmp)/", read(name)
        ), name


@pytest.mark.parametrize("size", [32, 64])
def test_the_logos_have_the_sizes_that_their_names_give(size):
    image = (ROOT / "kernelspec" / f"logo-{size}x{size}.png").read_bytes()
    assert struct.unpack(">II", image[16:24]) == (size, size)
