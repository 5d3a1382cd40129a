"""Reading text of any common encoding, and writing files without losing anything."""

import codecs
import os
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from isocline.model import limits
from isocline.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                if encoding == "cp1252":
                    message = (
                        f"{path} is not UTF-8, so it is read as Western European text. If letters "
                        "look wrong, save it as UTF-8."
                    )
                    warnings.warn(message, stacklevel=2)
                return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError("this is not a text file. Save it as plain text, in UTF-8.")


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
