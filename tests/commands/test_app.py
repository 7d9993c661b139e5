import socket

from mft.cli import main


def test_a_busy_port_is_refused(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert main(["app", "--no-browser", "--port", str(busy.getsockname()[1])]) == 2
    assert "Choose another" in capsys.readouterr().err


def test_a_port_out_of_range_is_refused(capsys):
    assert main(["app", "--port", "70000"]) == 2
    assert "from 1 to 65535" in capsys.readouterr().err
