import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest
from tornado.httpclient import AsyncHTTPClient

from isocline.explorer.guard import guarded_server

ROUTES = ("", "ws", "autoload.js", "metadata", "static/js/bokeh.min.js", "favicon.ico", "nothing")


def visit(headers, routes=ROUTES, methods=("GET", "HEAD", "OPTIONS", "DELETE")):
    """The statuses of these requests to a new server, and how many pages it began to build."""
    pages = []

    async def run():
        server, address = guarded_server(lambda document: pages.append(document), 0)
        server.start()
        port = int(address.strip("/").rpartition(":")[2])
        sent = {key: value.format(port=port) for key, value in headers.items()}
        statuses = set()
        for route in routes:
            for method in methods:
                reply = await AsyncHTTPClient().fetch(
                    f"http://127.0.0.1:{port}/{route}", False, method=method, headers=sent
                )
                statuses.add(reply.code)
        server.unlisten()
        return statuses

    with ThreadPoolExecutor(1) as pool:  # Playwright may have an event loop in this thread
        return pool.submit(asyncio.run, run()).result(), len(pages)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example:{port}"},
        {"Host": "localhost.elsewhere.example:{port}"},
        {"Host": "elsewhere.example:{port}", "Origin": "http://elsewhere.example:{port}"},
        {"Host": "localhost"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
)
def test_a_foreign_request_is_refused_on_every_route_before_any_work(headers):
    assert visit(headers) == ({403}, 0)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Host": "localhost:{port}", "Origin": "http://localhost:{port}"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ],
)
def test_the_user_is_let_in(headers):
    assert visit(headers, ("", "static/js/bokeh.min.js"), ["GET"]) == ({200}, 1)
