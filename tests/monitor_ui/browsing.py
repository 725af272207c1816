"""Serving the monitor, and using it in a real browser."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect, sync_playwright

from tests.support import COMMAND, answers, free_port, lacking, wait_for

PATIENCE_MS = int(os.environ.get("WINDLEDGER_BROWSER_PATIENCE_S", "180")) * 1000
expect.set_options(timeout=PATIENCE_MS)
VIEWPORT = {"width": 1400, "height": 900}
PHONE = {"width": 390, "height": 800}
RIGHTS = '[monitor]\neditors = ["editor@farm.test"]\nviewers = ["*@farm.test"]\n'


def _chromium_path():
    return (
        shutil.which("chromium") or shutil.which("chromium-browser") or lacking("Chromium on PATH")
    )


@contextmanager
def chromium():
    """A browser as a user has it, for the benchmarks."""
    path = _chromium_path()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@contextmanager
def lasting_tab(profile):
    """One tab for many tests. Compiling Streamlit's scripts anew would cost each visit seconds."""
    path = _chromium_path()
    flags = [
        "--disable-gpu",
        # A page is left before optimising its scripts has paid.
        "--js-flags=--max-optimized-bytecode-size=0 --no-maglev --min-semi-space-size=64",
        # Nothing leaves this machine: the sign-in provider's form asks for a style sheet elsewhere.
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
    ]
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(
            profile, executable_path=path, args=flags, viewport=VIEWPORT, reduced_motion="reduce"
        )
        context.set_default_timeout(PATIENCE_MS)
        yield context.pages[0]
        context.close()


def forget(page):
    """Leave the page, and keep nothing of the visit but the cached scripts."""
    if page.url.startswith("http"):
        page.evaluate("() => { localStorage.clear(); sessionStorage.clear() }")
    page.goto("about:blank")
    page.context.clear_cookies()
    page.emulate_media(color_scheme="light")
    page.set_viewport_size(VIEWPORT)


_last_port = cache(free_port)


def monitor_port():
    """The same port for as long as it is free, since the browser keeps scripts by their address."""
    try:
        socket.create_server(("127.0.0.1", _last_port())).close()
    except OSError:
        _last_port.cache_clear()
    return _last_port()


@contextmanager
def serving(*arguments, port=None):
    """The monitor's address. Its log must hold no traceback in the end."""
    port = port or monitor_port()
    command = [*COMMAND, "monitor", "--no-browser", "--port", str(port), *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(command, stdout=log, stderr=log)
        try:
            wait_for(lambda: answers(port) or server.poll() is not None)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            text = log.read()
            print(text)
        assert "Traceback" not in text


@contextmanager
def behind_a_sign_in(farm, provider, page):
    """The monitor's address, and the way to sign in with the mock provider."""
    port = monitor_port()
    secrets = farm.write(
        "auth.toml",
        f'[auth]\nredirect_uri = "http://127.0.0.1:{port}/oauth2callback"\n'
        f'cookie_secret = "{"for a test only " * 3}"\nclient_id = "a"\nclient_secret = "b"\n'
        f'server_metadata_url = "{provider}/.well-known/openid-configuration"\n',
    )

    def signed_in_as(email):
        forget(page)
        page.goto(f"{url}/failures")
        expect(page.get_by_role("button", name="Sign in")).to_be_visible()
        assert "Yaw" not in page.inner_text("body")
        page.get_by_role("button", name="Sign in").click()
        page.locator("input[name=sub]").fill(email)
        page.get_by_role("button", name="Authorize").click()
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    with serving(farm.folder, "--sign-in", secrets, port=port) as url:
        yield url, signed_in_as


def new_page(browser):
    page = browser.new_page(viewport=VIEWPORT)
    page.set_default_timeout(PATIENCE_MS)
    return page


def settled(page):
    """The page's text, once it has been drawn to its end with the newest results."""
    page.wait_for_function(
        """() => document.querySelector('[data-test-script-state="notRunning"]')
            && document.querySelector('[data-testid="stMain"] h2')
            && !document.body.textContent.includes("Newer ones are on the way")
            && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"]')"""
    )
    return main(page).inner_text()


def main(page):
    return page.get_by_test_id("stMain")


def go_to(page, title, saying=""):
    settled(page)
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
    expect(main(page).locator("h2").first).to_have_text(title)
    expect(main(page)).to_contain_text(saying)
    return settled(page)


def pick(page, label, option):
    """Choose from a list, which may be long or far down."""
    settled(page)
    box = page.get_by_test_id("stSelectbox").filter(has_text=label).locator("visible=true").first
    box = box.get_by_role("combobox")

    def picked():
        """The list closes if the page still scrolls or is drawn anew, and is then opened again."""
        scroll_to(box)
        box.click()
        box.fill(option)
        with suppress(BrowserTimeout):
            page.get_by_role("option", name=option, exact=True).click(timeout=10_000)
            return True
        page.keyboard.press("Escape")
        return False

    assert any(picked() for _ in range(6)), f"{label} does not offer {option}"


def fill_a_report(page):
    for label, option in (("On turbine", "T01"), ("Component", "Yaw"), ("Type", "Corrective")):
        pick(page, label, option)


def press(page, name):
    settled(page)
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, text):
    expect(main(page)).to_contain_text(text)
    return settled(page)


def scroll_to(locator):
    """Unlike Playwright's own scrolling, this tries again when Streamlit draws the element anew."""
    locator.hover(trial=True)


def _under(page, title, kind):
    settled(page)
    found = main(page).locator(
        f'xpath=//strong[.="{title}"]/following::*[@data-testid="{kind}"][1]'
    )
    scroll_to(found)
    return found


def _click(page, x, y):
    """Plotly and the grid take a click only after the pointer has hovered there."""
    page.mouse.move(x - 1, y, steps=2)
    page.wait_for_timeout(300)
    page.mouse.click(x, y, delay=60)


def click_mark(page, title, number=0, trace=0):
    """Click a bar or a point of the chart under a title."""
    mark = (
        _under(page, title, "stPlotlyChart")
        .locator(".cartesianlayer .trace")
        .nth(trace)
        .locator(".point")
    )
    box = mark.nth(number).bounding_box()
    _click(page, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def click_row(page, title, number=0):
    """Click a row of the table under a title. It is drawn on a canvas, 35 pixels to a row."""
    box = _under(page, title, "stDataFrame").bounding_box()
    _click(page, box["x"] + 60, box["y"] + 35 * (number + 1.5))


def rows_of(page, title):
    """The cells of the table under a title, as a screen reader has them."""
    rows = _under(page, title, "stDataFrame").locator("tbody tr")
    expect(rows.first).to_be_attached()
    return [row.locator("td").all_text_contents() for row in rows.all()]


def photograph(page, name):
    """With WINDLEDGER_SCREENSHOTS set to a folder, keep a picture of the whole page there."""
    if folder := os.environ.get("WINDLEDGER_SCREENSHOTS"):
        height = page.get_by_test_id("stMainBlockContainer").bounding_box()["height"]
        page.set_viewport_size({"width": 1400, "height": max(900, int(height))})
        page.wait_for_timeout(1500)
        page.screenshot(path=Path(folder, f"{name}.png"))
        page.set_viewport_size(VIEWPORT)
