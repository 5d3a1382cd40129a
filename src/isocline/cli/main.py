"""The entry point, and its exit statuses."""

import atexit
import codecs
import gc
import io
import os
import sys
import unicodedata
import warnings
from collections.abc import Sequence

from isocline.cli.arguments import build_parser
from isocline.model.errors import InputError

_PLAIN = {"±": "+/-", "·": "*", "²": "^2", "–": "-", "−": "-", "≤": "<=", "≥": ">="}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """For a console that is not UTF-8: the nearest ASCII, a Greek letter's name, or else an escape."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    greek = name.split()[-1].lower() * name.startswith("GREEK SMALL") if name else ""
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or greek or bare or ascii(letter)[1:-1], error.start + 1


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error("isocline", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="isocline")
    # The matrices are small, and idle BLAS threads would only compete with ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # at the default, collecting takes a fifth of the time of our imports
    atexit.register(gc.freeze)  # and a last sweep would take a tenth of a second
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"Note: {message}", file=sys.stderr)
            return _run(argv)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.version:
        from importlib.metadata import version

        print(f"isocline {version('isocline')}")
    elif arguments.command is None:
        parser.print_help()
    else:
        from isocline.cli import commands

        return getattr(commands, arguments.command)(arguments) or 0
    return 0
