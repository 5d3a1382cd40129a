"""From a file's bytes to its text, in any common encoding."""

import codecs
import re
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
_COMMENT = re.compile(rb"[#%][^\r\n]*")
_KANA = re.compile("[ぁ-ヿ]")
# An editor may show these as line breaks, but they do not end a comment.
_HIDDEN_BY_SEPARATOR = re.compile("[\v\f\x85\u2028\u2029]\\s*(?:[-+−]|[^#=]{1,200}=)")


def decode(data: bytes, path: Path) -> str:
    text = _as_unicode(data)
    if text is None:
        text, script = _as_legacy(data)
        _refuse_binary(text)
        warnings.warn(
            f"{path} is not UTF-8, so it is read as {script} text. If letters look wrong, save it "
            "as UTF-8.",
            stacklevel=2,
        )
    _refuse_binary(text)
    return with_newlines(text).rstrip("\x1a")


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text, in UTF-8.")


def with_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def note_hidden_lines(text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if _HIDDEN_BY_SEPARATOR.search(line.partition("#")[2]):
            warnings.warn(
                f"line {number}: the comment runs on past a soft line break, so what follows that "
                "is not read. To end the comment, press Enter there.",
                stacklevel=2,
            )


def _as_unicode(data: bytes) -> str | None:
    """The text, unless it is in a code page. What a comment holds does not count."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if b"\x1b$B" in data and data.isascii():
        return data.decode("iso2022_jp", "replace")
    with suppress(UnicodeDecodeError):
        return data.decode(encoding)
    code = _COMMENT.sub(b"", data)
    if encoding.startswith("utf-8") and not code.isascii():
        with suppress(UnicodeDecodeError):
            code.decode(encoding)
            return data.decode(encoding, "replace")
    return None


def _as_legacy(data: bytes) -> tuple[str, str]:
    """Every byte above 127 stays outside ASCII, so none becomes a sign, a digit or a line's end."""
    with suppress(UnicodeDecodeError):
        if _KANA.search(text := data.decode("cp932")):
            return text, "Japanese"
    return data.decode("cp1252", "replace"), "Western European"
