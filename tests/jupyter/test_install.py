import json
import sys
from pathlib import Path

import pytest

from zimpl_kernel.__main__ import main


@pytest.mark.parametrize("flags", [[], ["--user"], ["--sys-prefix"], ["--prefix", "."]])
def test_the_kernel_is_installed_with_this_python(tmp_path, monkeypatch, capsys, flags):
    data = tmp_path / "share" / "jupyter"
    is_for_user = flags in ([], ["--user"])
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(data if is_for_user else tmp_path / "unused"))
    monkeypatch.chdir(tmp_path)
    if "--sys-prefix" in flags:
        monkeypatch.setattr(sys, "prefix", str(tmp_path))
    for _ in range(2):
        main(["install", *flags])
    folder = data / "kernels" / "zimpl"
    command = json.loads((folder / "kernel.json").read_bytes())["argv"]
    assert command[:4] == [sys.executable, "-m", "zimpl_kernel", "kernel"]
    assert (folder / "logo-svg.svg").is_file() and "Installed" in capsys.readouterr().out


def test_examples_never_overwrite(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["examples"])
    first = Path("zimpl-examples", "01-first-lp.ipynb")
    assert json.loads(first.read_bytes())["cells"]
    first.write_text("my work")
    main(["examples", "zimpl-examples"])
    assert first.read_text() == "my work" and f"Kept your {first}" in capsys.readouterr().out


@pytest.mark.parametrize("command", [["examples"], ["install", "--prefix"]])
def test_a_place_that_cannot_be_written_is_named(tmp_path, command):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="Cannot write .*file"):
        main([*command, str(tmp_path / "file")])
