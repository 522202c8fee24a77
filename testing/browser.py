"""The console's page in headless Chromium."""

import io
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from matplotlib.image import imread

pytest.importorskip("viser", reason="the console extra is not installed")
playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")

PATIENCE = 90_000  # ms
_FLAGS = (
    "--disable-gpu --enable-unsafe-swiftshader --disable-quic --no-first-run "
    "--disable-background-networking --disable-component-update --disable-sync"
)

expect = playwright.expect
expect.set_options(timeout=PATIENCE)


@contextmanager
def chromium():
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=_FLAGS.split())


def address_of(stack):
    stack.await_output("The console is at ")
    return re.search(r"The console is at (\S+)", stack.output)[1]


class Console:
    """One open page. Without `view` it gets no 3D view, which is slow in software.

    Attributes:
        requested: Every address that it has asked for.
        errors: Those of its scripts, and whatever its content security policy has blocked.
    """

    def __init__(self, browser, address, size=(1200, 520), view=True):
        self.page = page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.requested, self.errors = [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: self.requested.append(request.url))
        page.on("websocket", lambda socket: self.requested.append(socket.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: "Security" in line.text and self.errors.append(line.text))
        if not view:
            page.route("**/view?*", lambda route: route.fulfill(body=""))
        page.goto(address)

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        if error:
            print(self.page.inner_text("body"))
        self.page.close()

    def __getitem__(self, name):
        return self.page.locator(f"#{name}")

    def outcome(self, name, action):
        """What the page says to an action. As a user would, it tries again if data were stale."""
        for _ in range(10):
            self[name].evaluate("element => element.className = 'outcome'")
            action()
            expect(self[name]).to_have_class(re.compile("done|refused"))
            text = self[name].text_content()
            if not re.search("too late|silent|s old|are missing|not reached", text):
                break
        return text

    def press(self, button, outcome):
        return self.outcome(f"{outcome}-outcome", self[button].click)

    def set(self, name, value):
        field = self[f"parameter-{name}"]

        def enter():
            if name == "law":
                field.select_option(value)
            else:
                field.fill(str(value))
                field.press("Enter")

        return self.outcome(f"parameter-{name}-outcome", enter)

    def figures(self):
        """The newest step's, by name."""
        rows = [row.split("\t") for row in self["figures"].inner_text().splitlines()]
        return {row[0]: row[1] for row in rows if len(row) > 1}

    def pixels(self, name, is_wanted):
        """Where on the page an element shows a colour, as rows of x, y."""
        box = self[name].bounding_box()
        picture = imread(io.BytesIO(self.page.screenshot(clip=box)))
        found = np.argwhere(is_wanted(*np.moveaxis(picture[..., :3], -1, 0)))
        return found[:, ::-1] + [box["x"], box["y"]]
