"""Serve the page on loopback. Bokeh refuses connections from pages of any other origin."""

import asyncio
import webbrowser
from functools import partial
from typing import Any

from isocline.model.errors import InputError
from isocline.model.model import Model


def serve(model: Model, port: int, browser: bool) -> None:
    try:
        from bokeh.server.server import Server
        from bokeh.settings import settings
        from tornado.web import OutputTransform
    except ImportError:
        raise InputError(
            "the interactive page needs one more package: python -m pip install bokeh"
        ) from None
    from flint import ctx

    from isocline.equilibria.numbers import PRECISION
    from isocline.explorer.page import Page

    class NoFraming(OutputTransform):
        """Another site could otherwise show the page in a frame, and steer clicks into it."""

        def transform_first_chunk(self, status: int, headers: Any, chunk: bytes, _: bool) -> Any:
            headers["X-Frame-Options"] = "DENY"
            return status, headers, chunk

    async def run() -> None:
        try:
            server = Server(
                {"/": partial(Page, model)},
                address="127.0.0.1",
                port=port,
                transforms=[NoFraming],
                use_index=False,
            )
        except (OSError, OverflowError) as error:
            raise InputError(
                f"port {port} cannot be used: {error}. Choose another with --port."
            ) from None
        address = f"http://localhost:{server.port}/"
        server.start()
        print(f"Open {address} in a browser. Ctrl-C stops the page.", flush=True)
        if browser:
            webbrowser.open(address)
        while True:  # on Windows a loop that never wakes does not hear Ctrl-C
            await asyncio.sleep(0.2)

    settings.resources.set_value("server")
    ctx.prec = PRECISION  # FLINT's precision is global, so threads must all agree on it
    asyncio.run(run())
