"""Algebra in a process of its own, since killing that is the only sure way to stop it."""

import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import Empty, Queue
from threading import Thread
from typing import Any

from isocline.conditions.faces import algebra_for, entries_on
from isocline.conditions.linearisation import general_jacobian
from isocline.formats.toml_file import read_toml
from isocline.formats.writing import toml_text
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.faces import Face
from isocline.model.model import Model

Task = Face | None  # None asks for the general Jacobian


def answers(model: Model, tasks: Sequence[Task], budget: Budget) -> dict[Task, Any]:
    """A task that fails, or takes more than its share of the time, is left out."""
    found, waiting = {}, list(tasks)
    while waiting and budget.remaining:
        with _worker(model, waiting) as replies:
            while waiting:
                task = waiting.pop(0)
                try:
                    reply = replies.get(
                        timeout=min(
                            budget.remaining, 1.5 + budget.remaining / min(4, len(waiting) + 1)
                        )
                    )
                except Empty:
                    break
                if isinstance(reply, EOFError):
                    break
                if reply is not None:
                    found[task] = reply
    return found


@contextmanager
def _worker(model: Model, tasks: Sequence[Task]) -> Iterator[Queue[Any]]:
    command = [sys.executable, "-P", "-m", __name__]
    replies: Queue[Any] = Queue()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        pipes: Any = process
        request = toml_text(model), list(tasks)

        def converse() -> None:
            with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                with pipes.stdin:
                    pickle.dump(request, pipes.stdin)
                while True:
                    replies.put(pickle.load(pipes.stdout))
            replies.put(EOFError())

        listener = Thread(target=converse, daemon=True)
        listener.start()
        try:
            yield replies
        finally:
            process.kill()
            listener.join()


def _serve() -> None:
    text, tasks = pickle.load(sys.stdin.buffer)
    model = read_toml(text)
    sys.setrecursionlimit(10_000)
    for task in tasks:
        reply = pickle.dumps(None)
        with suppress(ExhaustedError, ArithmeticError, IndexError, RecursionError):
            reply = pickle.dumps(
                entries_on(model, task) if task else general_jacobian(algebra_for(model), model)
            )
        sys.stdout.buffer.write(reply)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
