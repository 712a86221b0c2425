import gzip
import os
from pathlib import Path

import pytest

from zimpl_kernel import limits
from zimpl_kernel.data import files
from zimpl_kernel.data.files import fingerprint, read_text
from zimpl_kernel.diagnostics import ZimplError

TEXT = "# Gießen – “Köln”, 3 m² für 5 €\nset A;\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(content):
    Path("m.zpl").write_bytes(content)
    warnings = []
    return read_text(Path("m.zpl"), warnings.append), [warning.number for warning in warnings]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, line_end):
    content = TEXT.replace("\n", line_end).encode(encoding)
    assert loaded(content) == loaded(gzip.compress(content)) == (TEXT, [])


def test_accents_are_composed():
    assert loaded("Ko\u0308ln".encode()) == ("Köln", [])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("Москва", "cp1251"), ("Wrocław", "cp1250"), ("Köln", "mac-roman"), ("Köln", "cp850"),
     ("北京", "gbk"), ("東京", "cp932")],
)  # fmt: skip
def test_another_code_page_warns(text, encoding):
    assert loaded(text.encode(encoding))[1] == [1203]


def test_a_stray_byte_does_not_spoil_the_rest():
    assert loaded("Köln ".encode() + "Gießen".encode("cp1252")) == ("Köln Gießen", [1203])


@pytest.mark.parametrize(
    ("content", "number"),
    [
        (b"\x89PNG\0\0\0\0\x01", 1202),
        (b"{\\rtf1\\ansi set A;}", 1202),
        ("set A;".encode("utf-16")[:-1], 1202),
        (gzip.compress(b"set A;", mtime=0)[:-6], 1201),
    ],
)
def test_what_is_not_text(content, number):
    with pytest.raises(ZimplError) as caught:
        loaded(content)
    assert caught.value.number == number


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_on_size(pack, monkeypatch):
    monkeypatch.setitem(limits._changed, "file_size", 1000)
    with pytest.raises(ZimplError, match="file_size"):
        loaded(pack(b" " * 2000))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("data/idz.txt", "Did you mean data/ids.txt?"),
        ("data/IDS.csv", "Did you mean data/ids.txt?"),
        ("ids.txt", "Did you mean data/ids.txt?"),
        ("date/ids.txt", "Did you mean data?"),
        ("data/ids.txt/x", "There is no folder"),
        ("data", "it is a folder"),
        ("", "it is a folder"),
        ("a\0b", "cannot read"),
    ],
)
def test_a_file_that_is_not_there(name, words):
    Path("data").mkdir()
    Path("data/ids.txt").touch()
    with pytest.raises(ZimplError) as caught:
        read_text(Path(name), print)
    assert words in str(caught.value)
    assert caught.value.number != 1200 or str(Path(name).absolute()) in str(caught.value)


def test_a_fingerprint_follows_the_content():
    path = Path("d.txt")
    seen = [fingerprint(path)]
    for content in (b"1", b"2", b"2"):
        path.write_bytes(content)
        os.utime(path, ns=(0, 0))
        seen.append(fingerprint(path))
    assert seen[0] != seen[1] != seen[2] == seen[3]
    path.rename("d.txt.gz")
    assert fingerprint(path) == seen[3]


def test_a_file_at_rest_is_not_read_again(monkeypatch):
    monkeypatch.setattr(files, "_COARSEST_CLOCK_NS", -1)
    path = Path("d.txt")
    path.write_bytes(b"1")
    first = fingerprint(path)
    assert fingerprint(path) is first
    path.write_bytes(b"22")
    assert fingerprint(path) != first
