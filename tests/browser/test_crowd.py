"""Visitors who reach a cold server together. Browsers would come too slowly, so they are bare sockets."""

import time
from concurrent.futures import ThreadPoolExecutor

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.browser.driver import PAGE_PATHS, PATIENCE_SECONDS, running_server

RUNS = 3


def kinds_of_element(server, path, delay):
    """What a few runs of a page send."""
    time.sleep(delay)
    kinds, request = set(), BackMsg(rerun_script={"page_name": path})
    with connect(f"{server.url.replace('http', 'ws')}/_stcore/stream", proxy=None, max_size=None) as socket:
        for _ in range(RUNS):
            socket.send(request.SerializeToString())
            while not (message := ForwardMsg.FromString(socket.recv(PATIENCE_SECONDS))).HasField(
                "script_finished"
            ):
                kinds.add(message.delta.new_element.WhichOneof("type"))
    return kinds


def test_all_pages_can_load_their_libraries_at_once():
    with running_server() as server, ThreadPoolExecutor(len(PAGE_PATHS)) as pool:
        visits = [pool.submit(kinds_of_element, server, path, 0.1 * n) for n, path in enumerate(PAGE_PATHS)]
        sent = [visit.result() for visit in visits]
        assert "Traceback" not in server.log()
    assert all("metric" in kinds and "exception" not in kinds for kinds in sent)
