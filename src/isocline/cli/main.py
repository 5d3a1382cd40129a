"""The entry point, and its exit statuses."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from isocline.cli.arguments import build_parser
from isocline.cli.streams import forgiving_streams
from isocline.model.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are small, and idle BLAS threads would only compete with ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # at the default, collecting takes a fifth of the time of our imports
    atexit.register(gc.freeze)  # and a last sweep would take a tenth of a second
    with forgiving_streams(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: print(f"Note: {message}", file=sys.stderr)
        try:
            return _run(argv)
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("Stopped.", file=sys.stderr)
            return 130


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
