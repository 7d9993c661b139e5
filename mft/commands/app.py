"""`mft app`: the dashboard on this machine alone, without the limits of a public server."""

import argparse
import os
import socket
import sys

from mft.bundled import APP_FOLDER
from mft.commands import ExitCode
from mft.dashboard.hosting import LOCAL, LOCAL_VARIABLE
from mft.errors import InputError

LOOPBACK = "127.0.0.1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the port to listen on (default: the first free from 8501)")
    parser.add_argument("--no-browser", action="store_true", help="print the address, and open no browser")


def run(arguments: argparse.Namespace) -> int:
    options = {
        "server.address": LOOPBACK,
        "server.maxUploadSize": LOCAL.upload_megabytes,
        "server.maxMessageSize": LOCAL.upload_megabytes,
        # A laptop that sleeps for an hour finds its uploads and results where it left them.
        "server.disconnectedSessionTTL": 3_600,
        "client.showErrorDetails": "full",
    }
    if arguments.no_browser:
        options["server.headless"] = "true"
    if arguments.port is not None:
        _require_free(arguments.port)
        options["server.port"] = arguments.port
    os.environ[LOCAL_VARIABLE] = "1"
    from streamlit.web.cli import main

    # In this process, so that a signal which ends the command ends the server too.
    flags = [f"--{name}={value}" for name, value in options.items()]
    main(["run", str(APP_FOLDER / "streamlit_app.py"), *flags], "streamlit", standalone_mode=False)
    return ExitCode.DONE


def _require_free(port: int) -> None:
    if not 1 <= port <= 65_535:
        raise InputError(f"--port: got {port}. Use a number from 1 to 65535.")
    with socket.socket() as trial:
        # Elsewhere than on Windows, this allows a port that was closed a moment ago, and no busy one.
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        try:
            trial.bind((LOOPBACK, port))
        except OSError as error:
            raise InputError(f"--port: {port} cannot be used ({error.strerror}). Choose another.") from None
