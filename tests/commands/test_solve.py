import json
import re
import signal
import sys

import pytest

import mft
from mft.cli import main
from tests.support.processes import PATIENCE, running, write_two_squares

STRETCHED_OPTIMUM = 0.45326443009
MEDIANS_OPTIMUM = 0.9874902


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_summary_and_every_progress_line_hold_the_optimum(capsys):
    assert main(["solve", "stretched-5", "--gap", "5%"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Converged") and "(goal: 5%)" in out
    lower, upper = map(float, re.findall(r"bound +(\S+)", out))
    assert lower <= STRETCHED_OPTIMUM <= upper < 1.07 * lower
    lines = [line.split() for line in err.splitlines() if re.match(r" +\d", line)]
    assert [int(line[0]) for line in lines] == list(range(len(lines))) != []
    assert all(float(line[2]) <= STRETCHED_OPTIMUM <= float(line[3]) for line in lines)


def test_json_and_the_saved_result_equal_pythons(capfd):
    assert main(["solve", "stretched-5", "--gap", "0.05", "--seed", "3", "--json", "--out", "r.mft"]) == 0
    record, saved = json.loads(capfd.readouterr().out), mft.load_result("r.mft")
    direct = mft.solve(mft.load_example("stretched-5"), gap=0.05, seed=3)
    for name in ("lower", "upper", "gap", "status", "confidence", "seed", "target_gap", "method"):
        assert record[name] == getattr(saved, name) == getattr(direct, name)
    assert [level["upper"] for level in record["levels"]] == [level.upper for level in direct.levels]


@pytest.mark.parametrize("oracle", ["geometric", "milp-log"])
def test_the_published_method_adds_its_report(oracle, capfd):
    words = ["--method", "cutting-plane", "--oracle", oracle, "--max-level", "0", "--json", "--quiet"]
    assert main(["solve", "medians-3", "--gap", "0", *words]) == 3
    out, err = capfd.readouterr()
    record = json.loads(out)
    assert (record["oracle"], err) == (oracle, "")
    assert record["lower"] <= MEDIANS_OPTIMUM <= record["upper"]
    assert record["levels"][0]["cutting_plane"]["lp_values"]


@pytest.mark.parametrize(
    ("flag", "ending"), [("--max-level", "finest level"), ("--time-limit", "time limit")]
)
def test_a_run_short_of_its_goal_exits_with_3(flag, ending, capsys):
    assert main(["solve", "stretched-5", "--gap", "1e-9", flag, "0"]) == 3
    out = capsys.readouterr().out
    assert ending in out and "not met" in out


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_prints_and_saves_its_best_bounds(stop):
    with running("solve", "stretched-5", "--gap", "0", "--json", "--out", "r.mft") as process:
        next(line for line in process.stderr if line.split()[:1] == ["0"])
        process.send_signal(stop)
        record = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (process.returncode, record["status"]) == (130, "cancelled")
    assert record["lower"] == mft.load_result("r.mft").lower <= STRETCHED_OPTIMUM <= record["upper"]


@pytest.mark.parametrize("out", ["missing/r.mft", ".", "", "new/", "problem.toml", "left.csv", "x" * 300])
def test_a_bad_out_is_refused_before_solving(out, tmp_path, monkeypatch, capsys):
    write_two_squares(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr("mft.commands.solve.solve", None)
    assert main(["solve", "problem.toml", "--out", out]) == 2
    assert capsys.readouterr().err.startswith("mft: --out: ")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_earlier_result_is_replaced_whatever_its_name(tmp_path):
    for seed in (1, 2):
        assert (
            main(["solve", str(write_two_squares(tmp_path).parent), "--out", "r", "--seed", str(seed)]) == 0
        )
        assert mft.load_result("r").seed == seed


def test_the_bounds_are_printed_even_if_saving_fails(tmp_path, monkeypatch, capsys):
    def fill_the_disk(result, path):
        raise OSError("No space left on device")

    monkeypatch.setattr(mft.Equilibrium, "save", fill_the_disk)
    assert main(["solve", str(write_two_squares(tmp_path)), "--out", "r.mft"]) == 1
    assert "lower bound" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "mend"),
    [(["cty"], "city, "), (["."], "problem.toml"), (["city", "--oracle", "milp"], "--method cutting-plane")],
)
def test_bad_input_says_how_to_mend_it(words, mend, capsys):
    assert main(["solve", *words, "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out and mend in err


@pytest.mark.parametrize(
    "flag",
    ["--gap=-1", "--gap=nan", "--gap=0,01", "--gap=%", "--time-limit=1m", "--seed=-1", "--max-level=1.5"],
)
def test_a_bad_number_names_its_flag(flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["solve", "city", flag])
    assert f"{flag.split('=')[0]}: expected" in capsys.readouterr().err
