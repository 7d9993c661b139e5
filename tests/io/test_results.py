import io
import json
import subprocess
import sys
import zipfile
from dataclasses import is_dataclass, replace

import numpy as np
import pytest
from scipy import sparse

import mft
from mft.io.archive import zip_bytes
from mft.io.file_limits import LOCAL_LIMITS
from mft.io.result_files import codec, migrations, results
from mft.io.result_files.results import result_from_bytes, result_to_bytes
from mft.io.result_files.tags import STORED_CLASSES
from tests.io.saved_results import CASES, FIXTURES, NEWER_CASES, NEWER_KINDS, record, solved
from tests.io.team_law import team_law


def members(case="barycenter_unsolved"):
    with zipfile.ZipFile(io.BytesIO(result_to_bytes(solved(case)))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(old, new):
    files = members()
    assert old.encode() in files["manifest.json"]
    files["manifest.json"] = files["manifest.json"].replace(old.encode(), new.encode())
    return zip_bytes(files.items())


@pytest.mark.parametrize("case", CASES + NEWER_CASES)
def test_a_result_comes_back_digit_for_digit(case, tmp_path):
    solved(case).save(tmp_path / "a.mft")
    again = mft.load_result(tmp_path / "a.mft")
    assert record(again) == record(solved(case))
    np.testing.assert_array_equal(again.sample_teams(4).quality, solved(case).sample_teams(4).quality)
    assert result_to_bytes(again) == (tmp_path / "a.mft").read_bytes()


@pytest.mark.parametrize(
    "path", sorted(FIXTURES.glob("v*/*.mft")), ids=lambda path: f"{path.parent.name} {path.stem}"
)
def test_results_of_every_released_version_still_open(path):
    result = mft.load_result(path)
    expected, found = json.loads(path.with_suffix(".json").read_text()), record(result)
    assert found.pop("words") == expected["words"]
    if path.parent.name == "v1":
        # Its gap was measured against a floor.
        del found["bounds"][2], expected["bounds"][2]
    for name, values in found.items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-7, atol=1e-9, err_msg=name)
    means, errors = json.loads(path.with_suffix(".law.json").read_text())
    found_means, found_errors = team_law(result, 8_000)
    assert (abs(found_means - means) <= 4.5 * np.hypot(errors, found_errors) + 1e-6).all()


def test_the_fixtures_of_the_present_version_hold_every_stored_class():
    manifests = ""
    for path in (FIXTURES / f"v{results.VERSION}").glob("*.mft"):
        with zipfile.ZipFile(path) as archive:
            manifests += archive.read("manifest.json").decode()
    assert [tag for tag in STORED_CLASSES if f'"{tag}"' not in manifests] == []


@pytest.mark.parametrize("kind", NEWER_KINDS)
def test_problem_files_saved_beside_version_2_still_open(kind):
    found = mft.load_problem(FIXTURES.parent / "problems" / "v2" / f"{kind}.zip")
    saved = mft.load_result(FIXTURES / "v2" / f"{kind}_auto.mft")
    assert found.names == saved.problem.names
    teams = saved.sample_teams(50)
    for i, types in enumerate(teams.types):
        costs = [problem.cost(i, types, teams.quality) for problem in (found, saved.problem)]
        np.testing.assert_allclose(*costs)
        measures = [problem.categories[i].measure for problem in (found, saved.problem)]
        np.testing.assert_allclose(*(measure.sample(50, np.random.default_rng(0)) for measure in measures))


def test_a_reopened_result_can_be_refined():
    saved = result_from_bytes(result_to_bytes(solved("preference_auto")))
    finer = mft.solve(saved.problem, gap=1e-6, max_level=2, start=saved)
    assert len(finer.levels) == 3
    assert saved.lower <= finer.lower <= finer.upper <= saved.upper


def test_a_fresh_process_finds_the_classes_of_a_method_that_it_has_not_imported(tmp_path):
    result = solved("preference_cutting-plane")
    result.save(tmp_path / "a.mft")
    code = "import sys, mft; print(mft.load_result(sys.argv[1]).sample_teams(2).quality.tolist())"
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.mft"])
    assert json.loads(printed) == result.sample_teams(2).quality.tolist()


def test_every_stored_class_is_found_from_its_tag():
    classes = {codec.stored_class(tag) for tag in STORED_CLASSES}
    assert len(classes) == len(STORED_CLASSES)
    assert all(map(is_dataclass, classes))
    assert {f"{cls.__module__}:{cls.__name__}" for cls in classes} == set(STORED_CLASSES.values())


def test_odd_values_survive():
    arrays = []
    value = (np.inf, None, np.int32(3), np.asfortranarray(np.eye(2, 3)), sparse.csr_array(np.eye(3, 2)))
    text = json.dumps(
        codec.encode(value, lambda array: arrays.append(codec.array_to_bytes(array)) or str(len(arrays) - 1)),
        allow_nan=False,
    )
    back = codec.decode(json.loads(text), lambda name: codec.array_from_bytes(arrays[int(name)]))
    assert back[:3] == (np.inf, None, 3)
    assert np.array_equal(back[3], np.eye(2, 3))
    assert np.array_equal(back[4].toarray(), np.eye(3, 2))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (f'"version": {results.VERSION}', '"version": 99', "a newer mft wrote it"),
        (f'"version": {results.VERSION}', '"version": "one"', "damaged"),
        ('"mft result"', '"other"', "not a saved result"),
        ('"random matching"', '"os.system"', "does not know"),
        ('"lower": ', '"lower": "", "was": ', "damaged"),
        ('"arrays/1.npy"', '"arrays/999.npy"', "damaged"),
        ('"weight": 2.0', '"weight": -2.0', "damaged"),
        ('"tolerance": null', '"tolerance": "x"', "tolerance has the wrong type"),
    ],
)
def test_a_changed_manifest_is_refused(old, new, message):
    with pytest.raises(mft.InputError, match=f"a.mft: .*{message}"):
        result_from_bytes(edited(old, new), "a.mft")


@pytest.mark.parametrize(
    ("case", "path", "edit"),
    [
        ("location_auto", "upper", "nan"),
        ("location_auto", "_proof.frame.active", "cut"),
        ("location_auto", "_proof.transfers.values", "cut"),
        ("location_auto", "_proof.matching.hats", "null"),
        ("location_auto", "_proof.matching.inflows", "cut"),
        ("barycenter_auto", "_proof.matching.plans", "cut"),
        ("preference_auto", "problem.categories", "cut"),
        ("preference_auto", "_proof.transfers.nodes", "cut"),
        ("formulas_auto", "_proof.transfers.cells", "null"),
        ("formulas_auto", "_proof.matching.atoms", "cut"),
    ],
)
def test_parts_that_do_not_fit_are_refused_or_fail_to_verify(case, path, edit):
    with zipfile.ZipFile(FIXTURES / "v2" / f"{case}.mft") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["manifest.json"])
    *parents, name = path.split(".")
    fields = manifest["result"]["fields"]
    for parent in parents:
        fields = fields[parent]["fields"]
    if edit != "cut":
        fields[name] = {"nan": {"float": "nan"}, "null": None}[edit]
    elif isinstance(fields[name], list):
        fields[name].pop()
    else:
        member = fields[name]["array"]
        files[member] = codec.array_to_bytes(codec.array_from_bytes(files[member])[:-1])
    files["manifest.json"] = json.dumps(manifest).encode()
    data = zip_bytes(files.items())
    if edit == "cut":
        assert mft.verify(result_from_bytes(data, "a.mft"), seed=0).faults
    else:
        with pytest.raises(mft.InputError, match=r"a\.mft: the file is damaged"):
            result_from_bytes(data, "a.mft")


def test_a_file_cut_short_or_with_a_flipped_byte_is_refused_or_unharmed():
    data, expected = result_to_bytes(solved("barycenter_unsolved")), record(solved("barycenter_unsolved"))
    for place in range(0, len(data), 23):
        with pytest.raises(mft.InputError):
            result_from_bytes(data[:place])
        try:
            result = result_from_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        except mft.InputError:
            continue
        assert record(result) == expected


def test_a_pickled_array_is_refused():
    buffer = io.BytesIO()
    np.save(buffer, np.array([{}]))
    with pytest.raises(mft.InputError, match="other than numbers"):
        result_from_bytes(zip_bytes((members() | {"arrays/0.npy": buffer.getvalue()}).items()))


def test_limits_apply_to_results():
    data = zip_bytes((members() | {"padding": bytes(10**7)}).items())
    with pytest.raises(mft.InputError, match=r"unpacks to 10\.0 MB"):
        result_from_bytes(data, limits=replace(LOCAL_LIMITS, unpacked_bytes=10**6))
    with pytest.raises(mft.InputError, match="3 categories"):
        result_from_bytes(data, limits=replace(LOCAL_LIMITS, categories=2))


def test_an_older_version_is_migrated(monkeypatch):
    data = edited('"result": ', '"outcome": ')
    monkeypatch.setitem(
        migrations.MIGRATIONS, results.VERSION, lambda manifest, arrays: {"result": manifest["outcome"]}
    )
    monkeypatch.setattr(results, "VERSION", results.VERSION + 1)
    assert result_from_bytes(data).upper == solved("barycenter_unsolved").upper


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupted(array):
        raise KeyboardInterrupt

    path = tmp_path / "a.mft"
    path.write_text("old")
    monkeypatch.setattr(results, "array_to_bytes", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solved("barycenter_unsolved").save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.mft", "old")]
    with pytest.raises(mft.InputError, match="folder does not exist"):
        solved("barycenter_unsolved").save(tmp_path / "none" / "a.mft")
