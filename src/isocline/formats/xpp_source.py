"""An XPPAUT file's lines of code: comments dropped, continuations joined, other files included."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from isocline.formats.decoding import note_hidden_lines
from isocline.formats.files import read_text
from isocline.model import limits
from isocline.model.errors import InputError, located

Line = tuple[str, str]  # its place, and its text
_TYPOGRAPHIC = str.maketrans("−–’′\xa0\t", "--''  ")
_DONE = re.compile(r"[dD][A-Za-z]*(?: +[^ ='/(].*)?")
_NEARLY_INCLUDE = re.compile(r"\s*#\s*include\s+\S+\.\w+\"?\s*", re.IGNORECASE)
# In Shift-JIS, GBK and Big5, the second half of a letter may be the byte of a backslash.
_HALF_A_LETTER = re.compile(r"(?<=[^\x00-\x7f])\\")


def warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}", stacklevel=2)


def source_lines(text: str, path: Path | None) -> Iterator[Line]:
    """`path` is the file that held the text, if any did."""
    return _Source(path).lines(text, "", (path.resolve(),) if path else ())


class _Source:
    def __init__(self, path: Path | None) -> None:
        self.folder = path.parent.resolve() if path else None
        self.included = 0

    def lines(self, text: str, prefix: str, parents: tuple[Path, ...]) -> Iterator[Line]:
        note_hidden_lines(text)
        rows = ((f"{prefix}line {k}", row) for k, row in enumerate(text.split("\n"), 1))
        for place, row in rows:
            if row.startswith("#include ") and _names_a_file(name := row[9:].strip()):
                with located(f"{place}: #include {name[:100]}"):
                    path = self._locate(name, parents)
                    inner = read_text(path)
                yield from self.lines(inner, f"{name}, ", (*parents, path))
            elif row.startswith("#done") and prefix:
                return
            elif row.lstrip().startswith(("#", '"')):
                _skip_comment(place, row, rows)
            elif _DONE.fullmatch(line := _joined(place, row, rows)):
                if line.split()[0].lower() not in ("d", "done"):
                    warn(place, "XPP takes this line for 'done', and reads no further.")
                return
            elif line:
                yield place, line

    def _locate(self, name: str, parents: tuple[Path, ...]) -> Path:
        """A model from elsewhere must not reach the user's other files, or the network."""
        if self.folder is None:
            raise InputError("only a model that is read from a file can include another.")
        outside = InputError("only files in the model's own folder, or below it, can be included.")
        if re.match(r"[/\\]|[A-Za-z]:", name):
            raise outside
        path = Path(os.path.realpath(self.folder / name.replace("\\", "/")))
        if not path.is_relative_to(self.folder):
            raise outside
        if not os.path.isfile(path):
            raise InputError(
                "there is no such file beside the model. If the line is a comment, put a space "
                "after the #."
            )
        if path in parents:
            raise InputError("the files include each other in a loop.")
        self.included += 1
        if self.included > limits.MAX_INCLUDES:
            raise InputError(f"a model is limited to {limits.MAX_INCLUDES} included files.")
        return path


def _names_a_file(text: str) -> bool:
    """Several words are a comment, as in "#include the predators", unless they end as a file."""
    return len(text.split()) == 1 or bool(re.search(r"\.[A-Za-z]{2,4}$", text))


def _skip_comment(place: str, row: str, rows: Iterator[Line]) -> None:
    if _NEARLY_INCLUDE.fullmatch(row):
        warn(place, "XPP takes this for a comment. To include a file, start with '#include '.")
    while "\\" in _HALF_A_LETTER.sub("", row):
        row = next(rows, ("", ""))[1]
        if row.strip()[:1] not in ("", "#", '"') or row.startswith("#include "):
            warn(place, "XPP joins the next line to this comment at the backslash, and drops it.")


def _joined(place: str, row: str, rows: Iterator[Line]) -> str:
    parts = []
    while "\\" in row.partition("#")[0]:
        code, _, dropped = row.partition("\\")
        if dropped.strip():
            warn(place, "XPP joins the next line at the backslash, and drops what follows it.")
        parts.append(code)
        row = next(rows, ("", ""))[1]
    code, mark, comment = "".join([*parts, row]).partition("#")
    # Of a comment after code, all that matters is whether XPP would read a value in it.
    return (code.translate(_TYPOGRAPHIC) + mark + ("=" if "=" in comment else "")).strip()
