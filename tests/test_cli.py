import os
import warnings

import pytest

import mft
from mft.cli import COMMANDS, main
from tests.support.processes import running, write_two_squares


@pytest.mark.parametrize("words", [[], *([name] for name in COMMANDS)])
def test_help(words, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: mft", *words]))


@pytest.mark.parametrize("words", [[], ["slove"], ["solve"], ["solve", "city", "--time", "1"]])
def test_bad_usage_exits_with_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(words)


@pytest.mark.parametrize(
    ("error", "code"),
    [(mft.InputError("why"), 2), (mft.SolverError("why"), 1), (MemoryError(), 1), (KeyboardInterrupt(), 130)],
)
def test_an_error_is_one_line_and_a_code(error, code, monkeypatch, capsys):
    def fail(arguments):
        raise error

    monkeypatch.setattr("mft.commands.solve.run", fail)
    assert main(["solve", "city"]) == code
    out, err = capsys.readouterr()
    assert not out and err.startswith("mft: ") and err.count("\n") == 1


def test_a_warning_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr("mft.commands.solve.run", lambda arguments: warnings.warn("mind", stacklevel=1) or 0)
    assert main(["solve", "city"]) == 0
    assert capsys.readouterr().err == "warning: mind\n"


def test_a_reader_that_has_gone_costs_no_result(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    problem = write_two_squares(tmp_path)
    with running("solve", problem, "--out", tmp_path / "r.mft", stdout=writing) as process:
        os.close(writing)
        assert "Error" not in process.communicate()[1]
    assert mft.load_result(tmp_path / "r.mft").status == "converged"
