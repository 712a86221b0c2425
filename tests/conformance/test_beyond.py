"""The cases of the .toml files here, where we must do better than zimpl 3.8.0."""

import re
import tomllib
from pathlib import Path

import pytest

from tests.conformance.observe import PLACE, printed_lines, read
from tests.support import run_command

CASES = {
    name: case
    for table in ("beyond.toml", "files.toml", "tables.toml")
    for name, case in tomllib.loads(Path(__file__).with_name(table).read_text("utf-8")).items()
}


@pytest.mark.parametrize("name", CASES)
def test_case(name, tmp_path):
    case = CASES[name]
    (tmp_path / "model.zpl").write_bytes(f"{case['model']}\n".encode())
    for file, text in case.get("files", {}).items():
        (tmp_path / file).write_bytes(text.encode(case.get("encoding", "utf-8")))
    status, output, errors = run_command(tmp_path, *case.get("args", []), "model.zpl")
    assert status == ("fails" in case), errors
    if "prints" in case:
        assert printed_lines(output) == case["prints"]
    if "fails" in case:
        assert int(PLACE.search(errors, errors.find("*** Error"))[2]) == case["fails"], errors
    said = re.sub(r"(?m)^\*\*\*|File:? model.zpl Line \d+", "", errors)
    for line in filter(None, map(str.strip, case["model"].splitlines())):
        said = said.replace(line, "")
    for pattern in case.get("says", []):
        assert re.search(pattern, said, re.I), errors
    if "rows" in case:
        assert read(tmp_path / "model.lp").getNConss() == case["rows"]
    if "optimum" in case:
        model = read(tmp_path / "model.lp")
        model.optimize()
        assert model.getObjVal() == pytest.approx(case["optimum"])
