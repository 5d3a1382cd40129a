import asyncio
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from isocline import load

FIND = "Bokeh.documents[0].get_model_by_name('{}')".format


@pytest.fixture(scope="module")
def address():
    command = [sys.executable, "-m", "isocline", "explore", "rosenzweig-macarthur", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        yield re.search(r"http\S+", process.stdout.readline())[0]
        process.kill()


@pytest.fixture
def page(browser, address):
    page, requests = browser.new_page(viewport={"width": 1366, "height": 1000}), []
    page.on("request", lambda request: requests.append(request.url))
    expect.set_options(timeout=60_000)
    page.set_default_timeout(90_000)
    page.goto(address)
    expect(page.get_by_text("cycle of period 83.58")).to_be_visible()
    yield page
    assert all(url.startswith((address, "data:", "blob:")) for url in requests)
    page.close()


def click_at(page, plot, x, y):
    place = page.evaluate(
        f"""() => {{ const view = Bokeh.index.find_one({FIND(plot)});
        view.el.scrollIntoView(); const box = view.canvas_view.el.getBoundingClientRect();
        return [box.x + view.frame.x_scale.compute({x}), box.y + view.frame.y_scale.compute({y})] }}"""
    )
    page.mouse.click(*place)


def test_a_value_and_a_click_move_the_orbit_and_the_model_downloads(page):
    box = page.locator(".number input").nth(1)
    box.fill("1.5")
    box.press("Tab")
    expect(page.get_by_text("settles at the equilibrium N = 0.470588")).to_be_visible()
    page.wait_for_timeout(500)
    click_at(page, "phase", 2, 0.5)
    expect(page.get_by_text(re.compile(r"From N = (2|1\.9|2\.0)\d*, P = 0\.[45]"))).to_be_visible()
    with page.expect_download() as download:
        page.get_by_text("Download the model").click()
    assert load(download.value.path()).values["K"] == 1.5


def test_a_bad_edit_shows_its_error_and_the_last_good_model_stays(page, tmp_path):
    page.locator("textarea").fill("x' = <b>")
    page.locator("textarea").blur()
    expect(page.get_by_text("cannot stand here")).to_be_visible()
    expect(page.get_by_text("cycle of period 83.58")).to_be_visible()
    (tmp_path / "mine.ode").write_text("x'=7-x\n")
    page.locator("input[type=file]").set_input_files(tmp_path / "mine.ode")
    expect(page.get_by_text("settles at the equilibrium x = 7.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_text("Download the report").click()
    assert "x = 7" in download.value.path().read_text(encoding="utf-8")


def test_a_diagram_and_a_map_whose_cells_can_be_visited(page):
    page.get_by_label("Vary").select_option("K")
    page.wait_for_function(f"{FIND('diagram')}.renderers[1].data_source.data.text.includes('H')")
    page.get_by_label("Second parameter").select_option("d")
    page.wait_for_function(f"{FIND('map')}.renderers[0].data_source.data.x.length > 0")
    page.wait_for_timeout(1000)
    click_at(page, "map", 10, 1.5)
    expect(page.get_by_text("P dies out")).to_be_visible()


def test_a_page_of_another_origin_is_refused(address):
    from concurrent.futures import ThreadPoolExecutor

    from bokeh.util.token import generate_jwt_token, generate_session_id
    from tornado.httpclient import AsyncHTTPClient, HTTPClientError, HTTPRequest
    from tornado.websocket import websocket_connect

    async def connect(origin):
        request = HTTPRequest(address.replace("http", "ws") + "ws", headers={"Origin": origin})
        (
            await websocket_connect(
                request, subprotocols=["bokeh", generate_jwt_token(generate_session_id())]
            )
        ).close()
        return (await AsyncHTTPClient().fetch(address)).headers["X-Frame-Options"]

    with ThreadPoolExecutor(1) as pool:  # Playwright has an event loop in this thread
        assert pool.submit(asyncio.run, connect(address.rstrip("/"))).result() == "DENY"
        with pytest.raises(HTTPClientError, match="403"):
            pool.submit(asyncio.run, connect("http://elsewhere.example")).result()
