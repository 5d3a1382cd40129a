"""From a catalogue name, a path or a string to a model."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from isocline.formats.decoding import with_newlines
from isocline.formats.files import read_text
from isocline.formats.plain import read_plain
from isocline.formats.sbml import read_sbml
from isocline.formats.toml_file import read_toml
from isocline.formats.xpp import read_xpp
from isocline.model import limits
from isocline.model.errors import InputError, located, suggestion
from isocline.model.model import Model

_CATALOGUE = Path(__file__).parent / "catalogue"


def catalogue() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_CATALOGUE.glob("*.toml"))}


def locate(model: str | os.PathLike[str]) -> Path:
    """The file behind a path or a catalogue name. A file of that name wins."""
    name = os.fspath(model)
    if not os.path.isfile(name) and name in catalogue():
        return catalogue()[name]
    path = Path(os.path.expanduser(name))
    if not os.path.exists(path):
        nearby = [p.name for p in Path().iterdir() if p.suffix in _READERS]
        hint = (
            suggestion(name, [*catalogue(), *nearby]) or " 'isocline models' lists the catalogue."
        )
        raise InputError(f"'{name[:200]}' is neither a file nor a catalogue model.{hint}")
    return path


def load(model: str | os.PathLike[str]) -> Model:
    """Read a model from a file, or from the catalogue by name."""
    path = locate(model)
    with located(os.fspath(model)):
        text, suffix = read_text(path), path.suffix.lower()
        found = read_xpp(text, path) if suffix == ".ode" else _READERS.get(suffix, parse)(text)
    return found if found.title else replace(found, title=path.stem)


def parse(text: str) -> Model:
    """Read a model from a string: plain equations, LaTeX, or the contents of a TOML or SBML file."""
    if len(text) > limits.MAX_FILE_BYTES:
        raise InputError(f"the text is past the limit of {limits.MAX_FILE_BYTES:,} characters.")
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", with_newlines(text))  # a Markdown fence
    if text.lstrip().startswith("<"):
        return read_sbml(text)
    return read_toml(text) if re.search(r"(?m)^[ \t]*\[equations\]", text) else read_plain(text)


_READERS: dict[str, Callable[[str], Model]] = {
    ".toml": read_toml,
    ".txt": parse,
    ".tex": parse,
    ".ode": read_xpp,
    ".xml": read_sbml,
    ".sbml": read_sbml,
}
