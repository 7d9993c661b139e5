"""Use an installed mft as a newcomer would: solve an example, then open the dashboard.

Usage: python .ci/check_install.py ENVIRONMENT
"""

import json
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

TWO_TOWNS_OPTIMUM = 0.345
PATIENCE_SECONDS = 120
# With a trace, unlike the blank chart that a cold page sends ahead of its imports.
FIGURE = ".js-plotly-plot:has(.trace)"
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def check_solve(command: Path, folder: str) -> None:
    words = [str(command), "solve", "two-towns", "--json", "--out", "two-towns.mft"]
    result = json.loads(subprocess.check_output(words, cwd=folder, timeout=PATIENCE_SECONDS))
    assert result["lower"] <= TWO_TOWNS_OPTIMUM <= result["upper"], result
    assert (Path(folder) / "two-towns.mft").is_file()


def check_app(command: Path, folder: str) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([str(command), "app", "--port", str(port), "--no-browser"], cwd=folder) as server:
        try:
            wait_for_port(port, server)
            check_pages(f"http://127.0.0.1:{port}")
        finally:
            server.send_signal(signal.SIGTERM)
            try:
                server.wait(PATIENCE_SECONDS)
            finally:
                server.kill()


def wait_for_port(port: int, server: subprocess.Popen[bytes]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.2)
    raise SystemExit("The dashboard did not start.")


def check_pages(address: str) -> None:
    """The home page, and one that needs pages/ and data/ from the wheel."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_BROWSER)
        page = browser.new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        for path in ("/", "/Business_location"):
            page.goto(address + path)
            page.locator(f"{FIGURE}, [data-testid=stException]").first.wait_for()
            assert not page.get_by_test_id("stException").count(), page.inner_text("body")
            assert not page.get_by_text("Page not found").count(), path
            print(f"{path} shows a figure.")


if __name__ == "__main__":
    installed = Path(sys.argv[1]) / "bin" / "mft"
    with tempfile.TemporaryDirectory() as empty_folder:
        check_solve(installed, empty_folder)
        check_app(installed, empty_folder)
