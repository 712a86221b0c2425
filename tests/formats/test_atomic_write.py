import errno
import gzip
import sys
from pathlib import Path

import pytest

from tests.support import problem_of
from zimpl_kernel.diagnostics import ZimplError
from zimpl_kernel.formats.atomic_write import replacing
from zimpl_kernel.formats.export import export, format_of, is_format, suffix_of
from zimpl_kernel.formats.options import ExportOptions

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes or sh")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old.lp").write_bytes(b"old")
    return path


def refusal(*arguments, **options):
    with pytest.raises(ZimplError) as caught, replacing(*arguments, **options) as file:
        file.write(b"new")
    return caught.value.number


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), ZimplError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(old, fault, raised):
    with pytest.raises(raised), replacing(old) as file:
        file.write(b"new")
        raise fault
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk():
    assert refusal(Path("/dev/full")) == 102


@pytest.mark.parametrize("name", ["missing/a.lp", ".", "old.lp/a.lp", "x" * 5000, "a\0b"])
def test_an_unwritable_path(old, name):
    assert refusal(old.parent / name) == 104


def test_an_export_writes_all_files_or_none(old):
    targets = [("lp", old), ("tbl", old.parent / "missing" / "old.tbl")]
    with pytest.raises(ZimplError):
        export(problem_of("var x; minimize o: x;"), targets, ExportOptions(), print)
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


@posix_only
def test_an_input_file_is_kept_under_any_name(old):
    (link := old.with_name("link.lp")).symlink_to(old)
    assert refusal(link, protected=[old.with_name("gone.zpl"), old]) == 1301
    assert old.read_bytes() == b"old"


@posix_only
def test_a_link_and_the_mode_stay(old):
    old.chmod(0o640)
    (link := old.with_name("link.lp")).symlink_to(old)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o640,
    )


def test_gz_is_compressed(tmp_path):
    targets = [("lp", tmp_path / "a.lp"), ("lp", tmp_path / "a.lp.gz")]
    export(problem_of("var x; minimize o: x;"), targets, ExportOptions(), print)
    assert gzip.decompress(targets[1][1].read_bytes()) == targets[0][1].read_bytes()


@posix_only
@pytest.mark.parametrize("target", ["%s.%%", '"%s.%%"', "'%s.%%'"])
@pytest.mark.parametrize("name", ["a b", "$(touch x);`touch y`'\"*", "-n"])
def test_a_filter_gets_the_name_as_one_word(tmp_path, monkeypatch, target, name):
    monkeypatch.chdir(tmp_path)
    with replacing(Path(name), filter=f"tee {target} > log") as file:
        file.write(b"text")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        f"{name}.%": b"text", "log": b"text",
    }  # fmt: skip


def test_a_filter_that_fails(old):
    assert refusal(old, filter="exit 3") == 102


def test_formats_and_suffixes():
    assert [suffix_of(own) for own in ("lp", "q", "q0cp")] == [".lp", ".qs", ".qs"]
    names = ["a.MPS", "a.b.lp.gz", "a.qs", "a.gz", "a.txt"]
    assert [format_of(Path(name)) for name in names] == ["mps", "lp", "q", None, None]
    assert [is_format(own) for own in ("tbl", "qp0", "qx", "")] == [True, True, False, False]
    with pytest.raises(ZimplError, match="Did you mean mps"):
        suffix_of("mpss")
