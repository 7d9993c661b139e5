"""`mft.verify` passes honest location and barycenter results, and fails edited ones."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import mft
from mft.cli import main
from mft.geometry.grid import Grid
from mft.io.archive import zip_bytes
from mft.solvers import levels
from tests.io.saved_results import FIXTURES, solved

PLANAR = ["location_auto", "barycenter_auto", "restricted-barycenter_auto"]


def with_proof(eq, **changes):
    return replace(eq, _proof=replace(eq._proof, **changes))


def with_matching(eq, **changes):
    return with_proof(eq, matching=replace(eq._proof.matching, **changes))


def with_transfers(eq, **changes):
    return with_proof(eq, transfers=replace(eq._proof.transfers, **changes))


def scaled_entry(matrix, factor):
    edited = matrix.copy()
    rows = np.repeat(np.diff(matrix.indptr), np.diff(matrix.indptr))
    edited.data[(edited.data * (rows > 1)).argmax()] *= factor
    return edited


def assert_fails(eq, words):
    found = mft.verify(eq, seed=0)
    assert not found.valid
    assert words in " ".join(found.faults)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("v*/*.mft")), ids=lambda p: f"{p.parent.name} {p.stem}")
def test_every_stored_result_verifies(path):
    assert mft.verify(mft.load_result(path), seed=0).faults == ()


@pytest.mark.parametrize("case", PLANAR)
def test_an_honest_result_stands_whatever_the_seed_and_without_a_solver(case, monkeypatch):
    eq = solved(case)
    monkeypatch.setattr(levels, "build_method", None)
    for seed in range(8 if eq.confidence < 1 else 1):
        found = mft.verify(eq, seed=seed)
        assert (found.valid, found.confidence) == (True, eq.confidence)
        assert found.lower == pytest.approx(eq.lower, abs=1e-12)
        assert found.upper == pytest.approx(eq.upper, abs=0.2 * (eq.upper - eq.lower))


@pytest.mark.parametrize("case", PLANAR)
def test_a_bound_or_a_problem_that_was_edited_fails(case):
    eq = solved(case)
    step = (eq.upper - eq.lower) / 2
    assert_fails(replace(eq, lower=eq.lower + 1.8 * step), "lower bound of")
    assert_fails(replace(eq, upper=eq.upper - step), "upper bound of")
    assert_fails(replace(eq, lower=np.nan), "lower bound of")
    assert_fails(with_proof(eq, frame=replace(eq._proof.frame, cost=1.001 * eq._proof.frame.cost)), "units")
    first, *others = eq.problem.categories
    flat = replace(first, measure=mft.MeshMeasure.uniform(first.measure.mesh))
    assert_fails(
        replace(eq, problem=replace(eq.problem, categories=[flat, *others])), "matching proves nothing"
    )


def test_edited_location_proofs_fail():
    eq = solved("location_auto")
    matching, values = eq._proof.matching, eq._proof.transfers.values
    assert_fails(replace(eq, confidence=1.0), "sampled")
    assert_fails(with_transfers(eq, values=values * [[0.9], [1]]), "lower bound of")
    assert_fails(with_transfers(eq, values=values * np.nan), "not finite")
    assert_fails(with_transfers(eq, values=values[:, 1:]), "fit")
    assert_fails(with_matching(eq, law=np.roll(matching.law, 1)), "conserve")
    assert_fails(with_matching(eq, law=0.99 * matching.law), "probability law")
    assert_fails(with_matching(eq, points=matching.points + 1), "outside the space")
    assert_fails(with_matching(eq, host=1), "hosts")
    for factor, words in [(1.01, "a flow does not"), (-1, "negative")]:
        edited = replace(matching.inflows[0], masses=scaled_entry(matching.inflows[0].masses, factor))
        assert_fails(with_matching(eq, inflows=(edited, *matching.inflows[1:])), words)
    dearer = replace(eq.problem.railway, fares=eq.problem.railway.fares + 0.3)
    assert_fails(replace(eq, problem=replace(eq.problem, railway=dearer)), "upper bound of")


@pytest.mark.parametrize("case", PLANAR[1:])
def test_edited_barycenter_proofs_fail(case):
    eq = solved(case)
    matching, transfers = eq._proof.matching, eq._proof.transfers
    assert_fails(with_transfers(eq, coefficients=transfers.coefficients - 1e-6), "sum to zero")
    assert_fails(with_transfers(eq, coefficients=0.5 * transfers.coefficients), "lower bound of")
    assert_fails(with_transfers(eq, grid=Grid(transfers.grid.xs / 2, transfers.grid.ys)), "too small")
    assert_fails(with_transfers(eq, anchor=np.array([9.0, 9.0])), "continue")
    assert_fails(with_matching(eq, law=matching.law[::-1]), "proves nothing")
    if eq.problem.quality is None:
        assert_fails(with_matching(eq, ranks=1), "upper bound of")
    edited = replace(matching.plans[0], to_cells=scaled_entry(matching.plans[0].to_cells, 1.01))
    assert_fails(with_matching(eq, plans=(edited, *matching.plans[1:])), "masses")
    assert_fails(with_matching(eq, plans=matching.plans[1:]), "no plan")


def test_the_command_reads_the_bounds_that_stand_in_the_manifest(tmp_path, capsys):
    path, eq = tmp_path / "a.mft", solved("barycenter_auto")
    eq.save(path)
    assert main(["verify", str(path)]) == 0
    assert "bounds stand" in capsys.readouterr().out
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    assert manifest["result"]["fields"]["upper"] == eq.upper
    manifest["result"]["fields"]["upper"] -= 1e-9
    path.write_bytes(zip_bytes({**members, "manifest.json": json.dumps(manifest).encode()}.items()))
    assert main(["verify", str(path), "--json"]) == 1
    record = json.loads(capsys.readouterr().out)
    assert (record["valid"], record["upper"]) == (False, pytest.approx(eq.upper, abs=1e-12))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_splines_that_overflow_hide_no_quality():
    halves = [mft.BarycenterCategory(mft.RasterMeasure(values)) for values in ([[1]], [[1], [3]])]
    eq = mft.solve(mft.BarycenterProblem(2 * halves), max_level=0)
    coefficients = np.zeros_like(eq._proof.transfers.coefficients)
    coefficients[:, : 2 * coefficients.shape[1] // 3] = 1e308 * np.array([1, -1, 1, -1])[:, None, None]
    assert_fails(with_transfers(replace(eq, lower=2 * eq.upper), coefficients=coefficients), "too large")


def test_a_sliver_of_a_lone_input_must_lie_in_the_space_too():
    """Half the mass has the density 2 (3 − x) on [2, 3], and moves to x = 1."""
    mesh = mft.Mesh([[0, 0], [1, 0], [0, 1], [2, 0], [3, 0], [2, 1e-15]], [[0, 1, 2], [3, 4, 5]])
    lone = mft.BarycenterCategory(mft.MeshMeasure.from_triangle_values(mesh, 1 / mesh.areas))
    eq = mft.solve(mft.BarycenterProblem([lone], mft.Mesh.rectangle([-1, -1], [1, 1])), max_level=0)
    assert eq.lower <= 11 / 12 <= eq.upper


def test_the_published_lower_bound_allows_for_the_rounding_along_vast_edges():
    homes = mft.LocationCategory(mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1])))
    problem = mft.LocationProblem([homes] * 2, mft.Mesh.rectangle([1.5, -1e6], [1e6, 1e6]))
    assert 1.99 < mft.solve(problem, method="cutting-plane", max_level=0).lower <= 2
