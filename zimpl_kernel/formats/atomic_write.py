"""Writing a file so that a failure leaves whatever was there whole."""

from __future__ import annotations

import os
import re
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from zimpl_kernel.diagnostics import Code, ZimplError

_NAME_VARIABLE = "ZIMPL_FILTER_FILE"


@contextmanager
def replacing(
    path: Path, protected: Collection[Path] = (), filter: str | None = None
) -> Iterator[BinaryIO]:
    """A file that becomes `path` if the block ends without an exception; compressed if it is .gz.

    With `filter`, that shell command gets the content instead, and `%s` in it stands for `path`.
    """
    _refuse_input_file(path, protected)
    try:
        with _destination(path, filter) as file:
            if path.suffix.lower() == ".gz":
                import gzip

                with gzip.GzipFile(path.name, "wb", 3, file, mtime=0) as compressed:
                    yield cast(BinaryIO, compressed)
            else:
                yield file
    except OSError as fault:
        message = f"writing {path} failed: {fault.strerror or fault}"
        details = ["A file that was there before is unchanged."]
        remedy = "Make room on the disk, or write to another place."
        raise ZimplError(Code.WRITE_FAILED, message, details=details, remedy=remedy) from None


def _refuse_input_file(path: Path, protected: Collection[Path]) -> None:
    for other in protected:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                message = f"{path} is one of the model's own input files, and is not overwritten"
                remedy = "Choose another name for the output."
                raise ZimplError(Code.OVERWRITES_INPUT, message, remedy=remedy)


def _destination(path: Path, filter: str | None) -> AbstractContextManager[BinaryIO]:
    if filter:
        return _filtered(path, filter)
    if os.path.exists(path) and not os.path.isfile(path):  # a device or pipe cannot be replaced
        return _opened(path, "wb", path)
    return _swapped_in(path)


def _unwritable(path: Path, cause: str) -> ZimplError:
    remedy = "Choose a file that you may write, in a folder that exists."
    return ZimplError(Code.CANNOT_OPEN, f"{path} cannot be written: {cause}", remedy=remedy)


def _opened(actual: Path, mode: str, path: Path) -> BinaryIO:
    try:
        return cast(BinaryIO, actual.open(mode))
    except FileNotFoundError:
        raise _unwritable(path, f"there is no folder {path.parent}") from None
    except OSError as fault:
        raise _unwritable(path, fault.strerror or str(fault)) from None


@contextmanager
def _swapped_in(path: Path) -> Iterator[BinaryIO]:
    try:
        target = Path(os.path.realpath(path))
        mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    except (OSError, ValueError) as fault:
        raise _unwritable(path, getattr(fault, "strerror", None) or str(fault)) from None
    if mode is not None and not os.access(target, os.W_OK):
        raise _unwritable(path, "it is read-only")
    draft = target.with_name(f".zimpl-{os.urandom(6).hex()}.part")
    try:
        with _opened(draft, "xb", path) as file:
            if mode is not None:
                with suppress(OSError):  # some file systems have no modes
                    draft.chmod(mode)
            yield file
        try:
            draft.replace(target)
        except PermissionError:
            raise _unwritable(path, "it is protected, or open in another program") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _filtered(path: Path, filter: str) -> Iterator[BinaryIO]:
    """The command starts only once the content is complete, as it may empty an existing file."""
    import subprocess
    import tempfile

    with tempfile.TemporaryFile() as file:
        yield cast(BinaryIO, file)
        file.seek(0)
        command, environment = shell_command(filter, path)
        if status := subprocess.run(command, shell=True, stdin=file, env=environment).returncode:
            message = f"the filter for {path} ended with status {status}"
            details = [f"The filter is: {filter}"]
            remedy = "It must be a shell command that reads its standard input."
            raise ZimplError(Code.WRITE_FAILED, message, details=details, remedy=remedy)


def shell_command(template: str, path: Path) -> tuple[str, dict[str, str]]:
    """A command in which `%s` stands for the path and `%%` for `%`, and its environment.

    The path travels in a variable, so it stays one word whatever quotes the template has.
    """
    if sys.platform == "win32":
        spellings = {"": f'"%{_NAME_VARIABLE}%"', '"': f"%{_NAME_VARIABLE}%"}
        tokens = r'%[%s]|"'
    else:
        variable = f"${{{_NAME_VARIABLE}}}"
        spellings = {"": f'"{variable}"', '"': variable, "'": f"'\"{variable}\"'"}
        tokens = r"""%[%s]|\\[\\"]|["']"""
    quote = ""

    def replaced(match: re.Match[str]) -> str:
        nonlocal quote
        if match[0] in spellings and quote in ("", match[0]):
            quote = "" if quote else match[0]
        return {"%s": spellings[quote], "%%": "%"}.get(match[0], match[0])

    name = os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
    return re.sub(tokens, replaced, template), {**os.environ, _NAME_VARIABLE: name}
