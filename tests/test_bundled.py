import pytest

import mft
from mft.bundled import example_problems, find_problem


@pytest.mark.parametrize("name", example_problems())
def test_every_example_loads_from_any_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert mft.load_example(name).names == mft.load_problem(find_problem(name)).names


@pytest.mark.parametrize("name", ["cty", "../data/city", None])
def test_an_unknown_example_lists_the_names(name):
    with pytest.raises(mft.InputError, match=r"city, .*two-towns"):
        mft.load_example(name)


def test_the_users_own_problem_comes_before_an_example_of_its_name(tmp_path):
    (tmp_path / "city").mkdir()
    assert find_problem("city", tmp_path) == example_problems()["city"]
    (tmp_path / "city" / "problem.toml").touch()
    assert find_problem("city", tmp_path) == tmp_path / "city" / "problem.toml"
