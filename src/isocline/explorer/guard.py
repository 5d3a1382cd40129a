"""A Bokeh server that answers its own page, and no other site that the user has open."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, OutputTransform

_LOOPBACK = "127.0.0.1"
_UNSPOKEN_PORT = 80  # browsers leave it out of Host and Origin


def _is_own(headers: Mapping[str, str], hosts: Collection[str]) -> bool:
    # Another site can point its own name at this machine, and then only Host gives it away.
    if headers.get("Host", "").lower() not in hosts:
        return False
    if "Origin" in headers and headers["Origin"].lower() not in [f"http://{h}" for h in hosts]:
        return False
    # A picture or frame on another site sends no Origin. A link that the user follows is welcome.
    is_from_elsewhere = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    return not is_from_elsewhere or headers.get("Sec-Fetch-Dest") == "document"


class _NoFraming(OutputTransform):
    """Another site could otherwise show the page in a frame, and steer clicks into it."""

    def transform_first_chunk(self, status: int, headers: Any, chunk: bytes, _: bool) -> Any:
        headers["X-Frame-Options"] = "DENY"
        return status, headers, chunk


class _Site(BokehTornado):  # type: ignore[misc]
    def __init__(self, page: Callable[[Any], Any], port: int) -> None:
        with_port = [f"{name}:{port}" for name in ("localhost", _LOOPBACK)]
        self._own_hosts = with_port + (["localhost", _LOOPBACK] if port == _UNSPOKEN_PORT else [])
        super().__init__(
            {"/": Application(FunctionHandler(page))},
            extra_websocket_origins=with_port,
            transforms=[_NoFraming],
            use_index=False,
        )

    def find_handler(self, request: Any, **options: Any) -> Any:
        """Every request passes here first, whatever its route or method."""
        if _is_own(request.headers, self._own_hosts):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})


def guarded_server(page: Callable[[Any], Any], port: int) -> tuple[Any, str]:
    """A server for the running event loop, not yet started, and its address. Port 0 is any."""
    sockets = bind_sockets(port, _LOOPBACK)
    port = sockets[0].getsockname()[1]
    site = _Site(page, port)
    http = HTTPServer(site)
    http.add_sockets(sockets)
    return BaseServer(IOLoop.current(), site, http), f"http://localhost:{port}/"
