"""From a file's bytes to its text, in any common encoding."""

import codecs
import warnings
from contextlib import suppress
from pathlib import Path

from isocline.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes, path: Path) -> str:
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
