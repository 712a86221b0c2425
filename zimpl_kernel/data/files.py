"""Finding, unpacking and decoding the files that a model names."""

from __future__ import annotations

import codecs
import os
import re
import time
import unicodedata
import zlib
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from io import BufferedIOBase, BytesIO
from pathlib import Path

from zimpl_kernel import limits, progress
from zimpl_kernel.diagnostics import Code, Diagnostic, Span, Warn, ZimplError, near_names

_BLOCK = 1 << 25
_COARSEST_CLOCK_NS = 3 * 10**9  # FAT stamps files to two seconds
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What other code pages look like when read as Windows-1252: signs inside words, runs of accents.
_NOT_WESTERN = (
    r"[\ufffd\u0178\u017d\u017e\u0160\u0161]|[À-ÿ]{4}|[¡-ª¬-º¼-¾][¡-ÿ]{2}|[£¥¯][a-zÀ-ÿ]"
    r"|(?<=[A-Za-z])[¡-¬®-³µ¶¸-¿‚ƒ„†‡ˆ‰‹”˜™›][A-Za-z]"
)
_digests: dict[Path, tuple[object, bytes]] = {}
# A sweep on another machine reads copies in place of the files that the model names.
stand_in: ContextVar[Callable[[Path], Path]] = ContextVar("stand_in", default=Path)


def read_text(path: Path, warn: Warn, span: Span | None = None) -> str:
    """A model's text, with LF line ends and composed accents. Comments may be in any code page."""
    path = locate(path)
    doubts: list[Diagnostic] = []
    text = as_utf8(read_bytes(path, span), path, doubts.append, span).decode()
    if doubts and not re.sub(r"(?m)^([^#\"'\n]*)#.*", r"\1", text).isascii():
        warn(doubts[0])
    return text


def locate(path: Path) -> Path:
    """The path itself, or its compressed twin if only that exists."""
    path = stand_in.get()(path)
    packed = Path(f"{path}.gz")
    return packed if not os.path.exists(path) and os.path.exists(packed) else path


def fingerprint(path: Path) -> object:
    """A value that changes when the file's content does; None for a file that cannot be read."""
    try:
        path = locate(path).absolute()
        status, now = path.stat(), time.time_ns()
        times = status.st_mtime_ns, status.st_ctime_ns
        stamp = status.st_ino, status.st_size, times
        if not path.is_file() or status.st_size > limits.get("file_size"):
            return stamp
        if path in _digests and _digests[path][0] == stamp:
            return _digests[path][1]
        import hashlib

        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
    except (OSError, ValueError):
        return None
    # A file that has just been written can change again without a new time stamp.
    if all(abs(now - moment) > _COARSEST_CLOCK_NS for moment in times):
        _digests[path] = stamp, digest
    return digest


def read_bytes(path: Path, span: Span | None) -> bytes:
    """The content, unpacked if it is gzip."""
    try:
        with path.open("rb") as file:
            limits.check("file_size", os.fstat(file.fileno()).st_size, f"the file {path}", span)
            data = _drained(file, path, span)
    except (FileNotFoundError, NotADirectoryError):
        raise _missing(path, span) from None
    except (OSError, ValueError) as fault:
        cause = "it is a folder" if os.path.isdir(path) else getattr(fault, "strerror", fault)
        remedy = "Name a file that you may read, and close it in any program that locks it."
        message = f"cannot read {path}: {cause}"
        raise ZimplError(Code.CANNOT_READ, message, span, remedy=remedy) from None
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip

    try:
        return _drained(gzip.GzipFile(fileobj=BytesIO(data)), path, span)
    except (OSError, EOFError, zlib.error):
        message = f"the compressed file {path} is damaged or cut short"
        remedy = "Copy or compress it again."
        raise ZimplError(Code.CANNOT_READ, message, span, remedy=remedy) from None


def _drained(stream: BufferedIOBase, path: Path, span: Span | None) -> bytes:
    blocks, size = [], 0
    while block := stream.read(_BLOCK):
        blocks.append(block)
        size += len(block)
        limits.check("file_size", size, f"the file {path}", span)
        progress.report(f"reading {path.name}")
    return b"".join(blocks)


def _missing(path: Path, span: Span | None) -> ZimplError:
    wanted = Path(os.path.abspath(path))
    details = [f"Looked for {wanted}."]
    folder = next((parent for parent in path.parents if os.path.isdir(parent)), Path())
    if folder != path.parent:
        details.append(f"There is no folder {wanted.parent}.")
    remedy = "Check the name, or give the whole path."
    if "\\" in path.name:
        remedy = "Write / between folders: it works on every system."
    with suppress(OSError):
        names = sorted(os.listdir(folder))
        step = path.relative_to(folder).parts[0]
        # Windows hides the last suffix, so that data.txt is often data.txt.txt.
        alike = [name for name in names if _stem(name) == _stem(step)]
        near = [(folder / name).as_posix() for name in near_names(step, names) or alike]
        below = [folder / name / step for name in names]
        near += [found.as_posix() for found in below if os.path.exists(found)]
        if near:
            remedy = f"Did you mean {' or '.join(near[:3])}?"
    return ZimplError(Code.NO_SUCH_FILE, f"there is no file {path}", span, details, remedy)


def _stem(name: str) -> str:
    return name.split(".")[0].casefold()


def as_utf8(data: bytes, path: Path, warn: Warn, span: Span | None) -> bytes:
    """Text in any encoding that we know as UTF-8, with LF line ends and composed accents."""
    if b"\0" in data or not data.isascii():
        text = _decoded(data.removeprefix(codecs.BOM_UTF8), path, warn, span)
        data = unicodedata.normalize("NFC", text).encode()
    if data.startswith(b"{\\rtf"):
        raise _not_text(path, span)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end mark of DOS


def _decoded(data: bytes, path: Path, warn: Warn, span: Span | None) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not encoding and b"\0" in data:
        even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
        if abs(even - odd) < len(data[:2000]) / 4:
            raise _not_text(path, span)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise _not_text(path, span) from None
        return _western(data, path, warn, span)
    if "\0" in text:
        raise _not_text(path, span)
    return text


def _western(data: bytes, path: Path, warn: Warn, span: Span | None) -> str:
    """Windows-1252, with a warning if the result does not look like Western text."""
    if data.decode(errors="ignore").isascii():
        text = data.decode("cp1252", "replace")
        doubt = re.search(_NOT_WESTERN, text)
    else:  # partly UTF-8: pasted together from two files
        text = data.decode(errors="surrogateescape")
        doubt = re.search("[\udc80-\udcff]", text)
        high = bytes(range(128, 256)).decode("cp1252", "replace")
        text = text.translate(dict(enumerate(high, 0xDC80)))
    if doubt:
        before, after = text[: doubt.start()], text[doubt.start() :]
        shown = before.rpartition("\n")[2][-40:] + after[:40].partition("\n")[0]
        line = before.count("\n") + 1
        message = f"{path} is not UTF-8, and was read as Windows-1252"
        remedy = "If those are not the letters you wrote, save the file in the encoding UTF-8."
        details = [f"{path}, line {line}: {printable(shown)}"]
        warn(Diagnostic(Code.ENCODING_GUESSED, message, span, details, remedy))
    return text


def _not_text(path: Path, span: Span | None) -> ZimplError:
    remedy = "Save it as plain text, in the encoding UTF-8."
    message = f"{path} is not a plain text file, or is damaged"
    return ZimplError(Code.NOT_TEXT, message, span, remedy=remedy)


def printable(text: str, width: int = 100) -> str:
    """Text from a file, cut short and without the characters that steer a terminal."""
    shown = re.sub(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]", "\ufffd", text[:width].rstrip("\r"))
    return shown + " ..." * (len(text) > width)
