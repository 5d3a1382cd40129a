"""Work in the background, so that the page never freezes."""

from collections.abc import Callable
from functools import partial
from threading import Thread
from typing import Any

from isocline.model.errors import InputError


class _SupersededError(BaseException):
    """Raised from a progress report, to stop work that nobody waits for any more."""


class Lane:
    """Runs one job at a time. Of those that wait, only the latest is kept."""

    def __init__(self, document: Any, status: Any) -> None:
        self.document, self.status = document, status
        self._busy = False
        self._next: tuple[Callable[..., Any], Callable[[Any], None]] | None = None

    def submit(
        self, work: Callable[[Callable[[str], None]], Any], done: Callable[[Any], None]
    ) -> None:
        self._next = work, done
        if not self._busy:
            self._start()

    def _start(self) -> None:
        job, self._next, self._busy = self._next, None, self._next is not None
        if job:
            Thread(target=self._run, args=job, daemon=True).start()

    def _progress(self, message: str) -> None:
        if self._next:
            raise _SupersededError
        self.document.add_next_tick_callback(partial(self.status.update, text=f"{message}..."))

    def _run(self, work: Callable[..., Any], done: Callable[[Any], None]) -> None:
        result, problem = None, ""
        try:
            result = work(self._progress)
        except _SupersededError:
            pass
        except Exception as error:  # the page must outlive any one analysis
            problem = str(error) if isinstance(error, InputError) else f"This failed: {error!r}"

        def finish() -> None:
            self.status.text = problem
            self._start()
            if result is not None:
                done(result)

        self.document.add_next_tick_callback(finish)
