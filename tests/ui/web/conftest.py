import http.client
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import quote, urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from ihtlike.ui.web.drafts import FOLDER_VARIABLE
from tests.ui.running import COMMAND, ENVIRONMENT, PATIENCE
from tools.bundle import BundleError, bundle

IS_FIREFOX = os.environ.get("IHTLIKE_TEST_BROWSER") == "firefox"
# Without these, Chromium calls home.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Chromium's own editing and Plotly's colour bar each set a style attribute that the page does not need.
FAIL_ON_BLOCKED = """addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
  if (effectiveDirective !== "style-src-attr") throw new Error(`blocked by ${effectiveDirective}`);
})"""


class Server:
    """`ihtlike serve`, as a user runs it."""

    def __init__(self, root, *arguments):
        self.root, self.drafts = root, root.with_name(f"{root.name}-drafts")
        environment = ENVIRONMENT | {FOLDER_VARIABLE: str(self.drafts)}
        command = [*COMMAND, "serve", "--no-browser", *arguments]
        self.process = subprocess.Popen(
            command, cwd=root, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8"
        )
        self.url = next((line.strip() for line in self.process.stdout if "http://" in line), None)
        assert self.url, self.process.stderr.read()
        self.port, self.token = urlsplit(self.url).port, self.url.partition("token=")[2]

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def request(self, method, path, body=None, headers=None):
        connection = self.connect()
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    def ask(self, route, **fields):
        response = self.request("POST", f"/{self.token}/{route}", json.dumps(fields))
        return response.status, json.loads(response.body)

    def stop(self):
        """What it wrote to standard error. The pipes close only when its workers are gone too."""
        self.process.terminate()
        return self.process.communicate(timeout=PATIENCE)[1]


class Workspace:
    """A tab, and what a user does in it."""

    def __init__(self, page):
        self.page = page
        self.editor = page.get_by_label("Worksheet", exact=True)
        self.status = page.get_by_role("status")
        self.figure = page.locator("#figure")
        self.notices = page.locator("#notices")

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def show(self, tab):
        self.page.get_by_role("tab", name=tab, exact=True).click()

    def append(self, text):
        self.editor.press("ControlOrMeta+End")
        self.page.keyboard.type(text)

    def write(self, text):
        """In place of the whole sheet."""
        self.editor.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text)

    def complete(self, typed, offer):
        self.page.keyboard.type(typed)
        offers = self.page.locator(".cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) li")
        expect(offers.first).to_contain_text(offer)
        self.page.keyboard.press("Tab")

    def paste(self, html):
        """Copies a page of HTML to the clipboard with the keyboard, in another tab, and pastes it at the caret."""
        source = self.page.context.new_page()
        source.set_content(html)
        source.keyboard.press("ControlOrMeta+a")
        source.keyboard.press("ControlOrMeta+c")
        source.close()
        self.page.bring_to_front()
        self.editor.press("ControlOrMeta+v")

    def expect_text(self, text):
        """For a short sheet, since the editor holds only the lines in view."""
        lines = [re.compile(f"^{re.escape(line)}$") for line in text.split("\n")]
        expect(self.editor.locator(".cm-line")).to_have_text(lines)

    def fill(self, **texts):
        """Fields of the form that is shown, by their names."""
        for name, text in texts.items():
            self.page.locator(f".controls [name={name.rstrip('_')}]:visible").fill(text)

    def plotted(self, expression):
        """Waits until a JavaScript expression is true of the plot, whose traces are `data`."""
        self.page.wait_for_function(f"({{ data, layout }}) => data && ({expression})", arg=self.figure.element_handle())

    def value(self, name):
        heading = self.page.get_by_role("rowheader", name=name, exact=True)
        return self.page.locator("#table tr", has=heading).locator(".number")

    def download(self, label):
        self.page.get_by_text("Download", exact=True).click()
        with self.page.expect_download() as waiting:
            self.press(label)
        return Path(waiting.value.path()).read_bytes()


@pytest.fixture(scope="session")
def bundling_problem():
    """Bundles the editor and the plotting library, unless the install has. None if they are there."""
    try:
        bundle()
    except BundleError as problem:
        return str(problem)
    return None


@pytest.fixture
def bundled(bundling_problem):
    if bundling_problem:
        pytest.skip(f"the page's libraries could not be bundled: {bundling_problem}")


@pytest.fixture
def start_server():
    started = []

    def start(root, *arguments):
        started.append(Server(root, *arguments))
        return started[-1]

    yield start
    for server in started:
        if server.process.poll() is None:
            server.stop()


@pytest.fixture(scope="session")
def server(tmp_path_factory, bundling_problem):
    running = Server(tmp_path_factory.mktemp("root"), "--port", "0")
    yield running
    assert running.stop() == ""


@pytest.fixture
def sheet(server, request):
    """A path under the shared server's root, for this test alone."""
    return server.root / (re.sub(r"\W", "_", request.node.name)[:80] + ".iht")


@pytest.fixture
def endless():
    """A sheet that would take hours, in little memory."""
    return "N = 1\ny = sum(sin(i*x), i = 1 .. N)\nx = 2\n//@ explore N = 100000 .. 200000 step 1\n"


# Playwright keeps an event loop running, which must not outlast these tests.
@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        engine = playwright.firefox if IS_FIREFOX else playwright.chromium
        if IS_FIREFOX:
            names, options = ("firefox", "firefox-esr"), {"channel": "moz-firefox"}
        else:
            names = ("chromium", "chromium-browser", "google-chrome", engine.executable_path)
            options = {"args": [*OFFLINE, "--disable-gpu", "--no-first-run"]}
        if (path := next(filter(None, map(shutil.which, names)), None)) is None:
            pytest.skip(f"no browser to test the page in: put {names[0]} on PATH")
        expect.set_options(timeout=PATIENCE * 1000)
        with engine.launch(executable_path=path, timeout=PATIENCE * 1000, **options) as running:
            yield running


@pytest.fixture
def emulation():
    if IS_FIREFOX:
        pytest.skip("Playwright cannot give Firefox a theme, a printer or the right to read the clipboard")


@pytest.fixture
def open_tab(browser, server, bundled):
    """Opens tabs in one fresh profile. A script's error, a blocked resource or a request elsewhere fails a test."""
    shutil.rmtree(server.drafts, ignore_errors=True)
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE * 1000)
    faults = []
    context.on("weberror", lambda fault: "style-src-attr" in fault.error.message or faults.append(fault.error))
    context.add_init_script(FAIL_ON_BLOCKED)
    context.on(
        "request", lambda sent: re.match(r"data:|(blob:)?http://127\.0\.0\.1:", sent.url) or faults.append(sent.url)
    )

    def open_tab(file=None, at=server):
        workspace = Workspace(context.new_page())
        workspace.page.goto(at.url + (f"&file={quote(file.name)}" if file else ""))
        expect(workspace.page.locator("#file-name")).not_to_be_empty()
        return workspace

    yield open_tab
    context.close()
    assert not faults


@pytest.fixture
def open_text(open_tab, sheet):
    def open_text(text):
        sheet.write_text(text, encoding="utf-8")
        return open_tab(sheet)

    return open_text
