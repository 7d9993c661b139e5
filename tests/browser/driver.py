"""A dashboard on loopback and a Chromium to visit it, for the browser tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import psutil
from playwright.sync_api import Browser, Frame, Locator, Page, Playwright, expect

from mft.bundled import APP_FOLDER
from mft.dashboard.arrival import LOADING_KEY, MORE_TO_COME_KEY
from mft.dashboard.hosting import LOCAL_VARIABLE
from mft.dashboard.internals import PLOTLY_CHART

PAGE_PATHS = (
    "",
    "Business_location",
    "Wasserstein_barycenter",
    "Many_categories",
    "Your_own_costs",
    "Semi-discrete_transport",
    "Oracles",
    "Mesh_check",
)
PATIENCE_SECONDS = 120
# Not the blank chart that a page sends ahead while it loads.
FIGURE = f"{PLOTLY_CHART} .main-svg:not(.st-key-{LOADING_KEY} *)"
FAULT = "[data-testid=stException], [data-testid=stAlertContentError]"
# No job is at work, and the script has ended.
AT_REST = """(!document.querySelector('[class*=st-key-working-], [data-testid=stSkeleton]')
    && document.querySelector('[data-testid=stApp]').dataset.testScriptState === 'notRunning')"""
ANSWERED = f"""(document.querySelector('[data-testid=stException]')
    || (document.querySelector('{FIGURE}') && {AT_REST}))"""
SETTLED = f"{ANSWERED} && !document.querySelector('.st-key-{MORE_TO_COME_KEY}')"
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
NO_CHROMIUM = "No Chromium was found. Install one, run `playwright install chromium`, or set MFT_CHROMIUM."


@dataclass
class Server:
    """`scratch` is the server's temporary folder, where its jobs keep their files."""

    url: str
    process: subprocess.Popen[bytes]
    scratch: Path

    def workers(self) -> list[psutil.Process]:
        """Every live process that the server started, even if the server has gone."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                folder = Path(process.environ().get("TMPDIR", ""))
                if self.scratch in folder.parents and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process)
        return found

    def job_folders(self) -> list[Path]:
        """One for each call that a worker is making."""
        return list(self.scratch.glob("mft-worker-*/call-*"))

    def worker_folders(self) -> list[Path]:
        return list(self.scratch.glob("mft-worker-*"))

    def log(self) -> str:
        return (self.scratch / "server.log").read_text(errors="replace")


def free_port() -> int:
    with socket.socket() as trial:
        trial.bind(("127.0.0.1", 0))
        return int(trial.getsockname()[1])


@contextmanager
def running_server(local: bool = False, folder: Path = APP_FOLDER) -> Iterator[Server]:
    """A cold server with the hosted limits, or else `mft app`."""
    port = free_port()
    hosted = ["streamlit", "run", str(folder / "streamlit_app.py"), "--server.address", "127.0.0.1"]
    hosted += ["--server.port", str(port), "--server.headless", "true"]
    command = ["mft", "app", "--port", str(port), "--no-browser"] if local else hosted
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = {**os.environ, "TMPDIR": scratch, LOCAL_VARIABLE: "0"}
        with (Path(scratch) / "server.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", *command], stdout=log, stderr=log, env=environment, cwd=scratch
            )
        server = Server(f"http://127.0.0.1:{port}", process, Path(scratch))
        try:
            _wait_for_port(server, port)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(timeout=15)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


@contextmanager
def empty_kernel_cache() -> Iterator[None]:
    """For the servers that are started in the block."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        patch.dict(os.environ, NUMBA_CACHE_DIR=folder),
    ):
        yield


def _wait_for_port(server: Server, port: int) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline and server.process.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log()}")


def find_chromium(playwright: Playwright) -> str | None:
    places = [os.environ.get("MFT_CHROMIUM"), *map(shutil.which, BROWSER_NAMES)]
    places += [playwright.chromium.executable_path]
    places += ["/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"]
    return next((place for place in places if place and Path(place).is_file()), None)


def launch(playwright: Playwright, *flags: str) -> Browser:
    if (path := find_chromium(playwright)) is None:
        raise FileNotFoundError(NO_CHROMIUM)
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    return playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *flags])


@contextmanager
def visitor(browser: Browser, width: int = 1440, height: int = 1000, dark: bool = False) -> Iterator[Page]:
    """A tab that shares nothing with any other."""
    with browser.new_context(
        viewport={"width": width, "height": height},
        color_scheme="dark" if dark else "light",
        reduced_motion="reduce",
    ) as context:
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        yield context.new_page()


def figures(page: Page) -> Locator:
    return page.locator(FIGURE)


def button(page: Page, label: str) -> Locator:
    """A button of the page itself. Each has a hidden twin for its tooltip, and most have an icon.

    Until a run ends, a widget that it has replaced stays after the new one. Hence `first`, for any widget.
    """
    named = page.get_by_test_id("stMain").locator("button").filter(has=page.get_by_text(label, exact=True))
    return named.filter(visible=True).first


def toggle_fold(page: Page, label: str) -> None:
    """By the keyboard. A fold that closes moves the page, at times between a mouse's press and release."""
    page.locator("summary").filter(has_text=label).press("Enter")


def wait_until_settled(page: Page | Frame) -> None:
    page.wait_for_function(f"() => {SETTLED}", polling=100)


def wait_until_at_rest(page: Page) -> None:
    """For a page that may have no figure yet. While it runs, the widgets that it replaces are still there."""
    page.wait_for_function(f"() => {AT_REST}", polling=100)


def upload(page: Page, card: int, files: Path | list[Path], cards: int = 1) -> None:
    """To one of at least so many uploaders, which appear one by one, and not always in their order."""
    uploaders = page.get_by_test_id("stMain").locator("input[type=file]")
    uploaders.nth(cards - 1).wait_for(state="attached")
    wait_until_at_rest(page)
    uploaders.nth(card).set_input_files(files)


def choose(page: Page | Frame, label: str, option: str) -> None:
    """In a select box, once no run can replace that while it is open."""
    wait_until_settled(page)
    page.get_by_role("combobox", name=label).first.click()
    page.get_by_role("option", name=option).click()


def downloaded(page: Page, label: str, folder: Path) -> Path:
    wait_until_settled(page)
    with page.expect_download() as arriving:
        button(page, label).click()
    path = folder / arriving.value.suggested_filename
    arriving.value.save_as(path)
    return path


def faults(page: Page) -> list[str]:
    """The text of every exception and error message on the page."""
    return page.locator(FAULT).all_inner_texts()


def bounds(page: Page) -> tuple[float, float]:
    lower, upper = page.get_by_test_id("stMetricValue").all_inner_texts()[:2]
    return float(lower), float(upper)


def upload_zip(page: Page, path: Path) -> None:
    """Open a whole problem, on a page that shows “Your own data”."""
    button(page, "Open a whole problem").click()
    page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(path)
    page.get_by_text("From the problem").first.wait_for()
    page.keyboard.press("Escape")
