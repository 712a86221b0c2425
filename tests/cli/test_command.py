import gzip
import subprocess
import sys

import pytest

from tests.support import run_command

MODEL = """param n := 2;
var x[{ 1 .. n }] integer <= 4 priority 3 startval 1;
maximize o: sum <i> in { 1 .. n }: i * x[i];
subto c: x[1] + x[2] <= 5;
"""
needs_posix_shell = pytest.mark.skipif(sys.platform == "win32", reason="uses cat and sed")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "m.zpl").write_text(MODEL)
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "files"),
    [
        ("m.zpl", "m.lp m.tbl"),
        ("m", "m.lp m.tbl"),
        ("m.zpl -t MPS -o out", "out.mps out.tbl"),
        ("-thum -rm m.zpl", "m.hum m.mst m.ord"),
        ("-t rlp -O -b -f -v2 m.zpl", "m.rlp m.tbl"),
        ("-t pip -o out.pip.gz m.zpl", "out.pip.gz out.tbl.gz"),
        ("-t nonsense m.zpl", "m.lp m.tbl"),
        ("--solve m.zpl", ""),
    ],
)
def test_the_files_that_are_written(folder, arguments, files):
    assert run_command(folder, *arguments.split()).status == 0
    assert sorted(path.name for path in folder.iterdir()) == sorted(["m.zpl", *files.split()])


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        ("", 0, "usage"),
        ("-x m.zpl", 0, "usage"),
        ("-n zz m.zpl", 0, "cn, cm or cf"),
        ("missing.zpl", 1, "missing.zpl"),
        ("-D n=12abc m.zpl", 1, "not a number"),
        ("-o no/such/folder m.zpl", 1, "Error 104"),
        ("--limit set_size=1 m.zpl", 1, "set_size"),
        ("--limit size=1 m.zpl", 1, "no limit called"),
    ],
)
def test_exit_statuses(folder, arguments, status, says):
    done = run_command(folder, *arguments.split())
    assert (done.status, says in done.errors) == (status, True), done.errors


def test_several_files_run_as_one(folder):
    (folder / "data.zpl").write_text("param n := 3;")
    done = run_command(folder, "data.zpl", "m.zpl")
    assert "Variables: 3" in done.output and (folder / "data.lp").exists()


@pytest.mark.parametrize(
    ("value", "shown"), [("1/2", "0.5"), ("4.", "4"), ("-x", "-x"), ("+3", "3")]
)
def test_definitions(folder, value, shown):
    (folder / "p.zpl").write_text("do print v;")
    assert run_command(folder, "-v0", "-D", "v=1", f"-Dv={value}", "p.zpl").output == f"{shown}\n"


def test_an_include_is_relative_to_its_file_and_cannot_include_itself(folder):
    (folder / "sub").mkdir()
    (folder / "sub" / "a.zpl").write_text('include "b.zpl"\ndo print k;')
    (folder / "sub" / "b.zpl.gz").write_bytes(gzip.compress(b"param k := 8;"))
    assert run_command(folder, "-v0", "sub/a.zpl").output == "8\n"
    (folder / "loop.zpl").write_text('include "loop.zpl";')
    assert "includes itself" in run_command(folder, "loop.zpl").errors


@needs_posix_shell
def test_filters_get_file_names_as_single_words(folder):
    name = "a b;touch hacked"
    (folder / f"{name}.zpl").write_text(MODEL)
    done = run_command(folder, "-P", "sed s/5/3/ %s", "-F", "cat > %s.copy", f"{name}.zpl")
    assert done.status == 0 and not list(folder.glob("hacked*"))
    assert "<= 3" in (folder / f"{name}.lp.copy").read_text()


@needs_posix_shell
def test_a_failed_input_filter_is_an_error(folder):
    assert run_command(folder, "-P", "cat %s; exit 3", "m.zpl").status == 1


def test_solve_prints_the_solution_under_the_users_names(folder):
    lines = run_command(folder, "-v0", "--solve", "m.zpl").output.splitlines()
    assert lines == ["Status: optimal", "Objective: 9", "x[1] = 1", "x[2] = 4"]


def test_the_command_imports_nothing_heavy(folder):
    heavy = {"pandas", "IPython", "lark", "highspy", "pyscipopt", "matplotlib", "gmpy2"}
    code = (
        "import sys; from zimpl_kernel.cli.command import run; run(['-v0', 'm.zpl']);"
        f"print({heavy!r} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
