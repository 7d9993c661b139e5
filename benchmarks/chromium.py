"""A Chromium that runs pages at a visitor's speed.

Playwright keeps the JavaScript inspector on. V8 then parses Plotly's script three more times, to place the
exceptions that it throws while loading. This driver leaves the inspector off, unless asked.
"""

import itertools
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from websockets.sync.client import ClientConnection, connect

from tests.browser.driver import PATIENCE_SECONDS
from tests.support.processes import wait_until

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-port=0",
)
# Chromium goes on starting for a moment after it answers.
START_SECONDS = 2


class Tab:
    def __init__(self, connection: ClientConnection, inspected: bool) -> None:
        self._connection, self._numbers = connection, itertools.count(1)
        self._session: dict[str, str] = {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        screen = {"width": 1440, "height": 1000, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **screen)
        if inspected:
            self._call("Runtime.enable")

    def open(self, url: str) -> None:
        """Returns as soon as the new document exists."""
        self._call("Page.navigate", url=url)

    def evaluate(self, expression: str) -> Any:
        answer = self._call("Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["exceptionDetails"])
        return answer["result"].get("value")

    def wait_until_painted(self, condition: str) -> None:
        """Wait until a JavaScript expression is true, and the browser has painted the page in that state."""
        self.evaluate(
            f"""new Promise(done => {{
                const look = () => ({condition})
                    ? requestAnimationFrame(() => setTimeout(done)) : setTimeout(look, 25);
                look();
            }})"""
        )

    def _call(self, method: str, **parameters: Any) -> Any:
        number = next(self._numbers)
        self._connection.send(
            json.dumps({"id": number, "method": method, "params": parameters, **self._session})
        )
        while (answer := json.loads(self._connection.recv(PATIENCE_SECONDS))).get("id") != number:
            pass
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]


@contextmanager
def new_browser(program: str, inspected: bool = False) -> Iterator[Tab]:
    """The one tab of a browser with an empty profile, and so with nothing in its cache."""
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
        subprocess.Popen(
            [program, *FLAGS, *as_root, f"--user-data-dir={profile}", "about:blank"],
            stderr=subprocess.DEVNULL,
        ) as process,
    ):
        try:
            address = Path(profile) / "DevToolsActivePort"
            port, path = wait_until(lambda: address.exists() and address.read_text().split())
            with connect(f"ws://127.0.0.1:{port}{path}", proxy=None) as connection:
                tab = Tab(connection, inspected)
                time.sleep(START_SECONDS)
                yield tab
        finally:
            process.terminate()
