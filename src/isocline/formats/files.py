"""Reading files, and writing them without losing anything."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isocline.formats.decoding import decode
from isocline.model import limits
from isocline.model.errors import InputError


def read_text(path: Path) -> str:
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file.")
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.") from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {limits.MAX_FILE_BYTES:,} bytes.")
    return decode(data, path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` only if the block ends well."""
    scratch = path.parent / f".{path.name}.{secrets.token_hex(4)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def refuse_existing(path: Path, *, unless_it_starts: str | None = None) -> None:
    """Protect a file that is already there, unless its first line shows that it is ours."""
    if not os.path.lexists(path):
        return
    if unless_it_starts is not None:
        opening = unless_it_starts.encode()
        with suppress(OSError), path.open("rb") as file:
            if file.read(len(opening)) == opening:
                return
    raise InputError(f"{path} exists already. Choose another name, or delete it first.")
