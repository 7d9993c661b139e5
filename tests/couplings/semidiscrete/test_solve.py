import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mft
from mft.couplings.semidiscrete.solve import nearest_site_plan
from mft.limits import MAX_SITES
from tests.couplings.semidiscrete import truth
from tests.couplings.semidiscrete.truth import ISLANDS, PATCHES, RING, SQUARE, lattice

pytestmark = pytest.mark.filterwarnings("error")

RANDOM = np.random.default_rng(0).random((60, 2))
CASES = {
    "a hole": (RING, 4 * RANDOM[:8] - 2, RANDOM[8:16, 0]),
    "all in the hole": (RING, RANDOM[:6] - 0.5, None),
    "separate pieces": (ISLANDS, [[1, 1], [4.6, 1], [3.4, 3.5]], [1, 5, 2]),
    "all on one piece": (ISLANDS, 1 + RANDOM[:6], None),
    "jumps and an empty band": (PATCHES, RANDOM[:8], RANDOM[8:16, 1]),
    "a border that starts in the empty band": (PATCHES, [[0.125, 0.5], [0.625, 0.5]], [3, 1]),
    "on vertices": (PATCHES, lattice([0, 0.5, 1], [0, 0.5, 1]), None),
    "on edges": (PATCHES, [[0.125, 0], [0.25, 0.6], [0.625, 0.625], [1, 0.3], [0.9, 0.75]], None),
    "outside": (SQUARE, 2 + RANDOM[:6], None),
    "all around": (SQUARE, 10 * RANDOM[:8] - 5, None),
    "collinear": (SQUARE, lattice(np.linspace(0.1, 0.9, 6), [0.5]), RANDOM[:6, 0]),
    "collinear along an edge": (SQUARE, lattice(np.linspace(-1, 2, 7), [0]), None),
    "collinear and aimed at the support": (SQUARE, lattice([-3, -2.5, -2, -1], [0.5]), None),
    "collinear and aimed past it": (SQUARE, lattice([-3, -2.5, -2, -1], [1.5]), None),
    "a lattice": (RING, lattice([-1.5, 0, 1.5], [-1.5, 0, 1.5]), None),
    "a circle": (SQUARE, 0.5 + 0.3 * np.exp(2j * np.pi * np.arange(8) / 8)[:, None].view(float), None),
    "a single site": (RING, [[0, 0]], [7]),
    "uneven": (RING, 4 * RANDOM[:6] - 2, 10.0 ** -np.arange(6)),
}
# These are too fine for the polygons of the independent check.
EXTREME_CASES = {
    "masses down to 1e-20": (RING, 4 * RANDOM[:21] - 2, 10.0 ** -np.arange(21)),
    "a light site far behind a heavy one": (SQUARE, [[-1, 0.5], [-50, 0.5]], [1, 3e-8]),
    "thousands of widths away": (SQUARE, 3_000 + RANDOM[:6], None),
    "pairs 1e-9 apart": (SQUARE, np.repeat(RANDOM[:5], 2, axis=0) + 1e-9 * RANDOM[5:15], RANDOM[:10, 0] ** 3),
    "a cluster 1e-7 wide": (SQUARE, 0.3 + 1e-7 * RANDOM[:12], None),
    "1e-13 from vertices": (PATCHES, lattice([0, 0.5, 1], [0, 0.5, 1]) + 1e-13 * (RANDOM[:9] - 0.5), None),
    "coincident sites whose cell starts empty": (SQUARE, [[9, 9], [9, 9], [0.3, 0.3], [8, 8]], [1, 1, 9, 1]),
    "many coincident": (RING, np.zeros((50, 2)), RANDOM[:50, 0]),
    "a thin strip": (
        mft.MeshMeasure.uniform(mft.Mesh.rectangle([0, 0], [1, 1e-4], (5, 1))),
        RANDOM[:8],
        None,
    ),
    "every vertex with its hat's mass": (RING, RING.refined(2).mesh.vertices, RING.refined(2).hat_masses),
}


@pytest.mark.parametrize("k", [1, 2, 3, 8])
def test_a_lattice_on_the_square_has_its_closed_form_cost(k):
    centres = (np.arange(k) + 0.5) / k
    plan = mft.transport(SQUARE, lattice(centres, centres))
    assert plan.cost == pytest.approx((np.sqrt(2) + np.log(1 + np.sqrt(2))) / (6 * k), abs=1e-13)
    assert plan.potentials == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("name", CASES)
def test_cells_have_their_masses_by_an_independent_integral(name):
    measure, sites, masses = CASES[name]
    plan = mft.transport(measure, sites, masses)
    targets = np.ones(len(sites)) if masses is None else np.array(masses)
    assert plan.status == "converged"
    assert plan.cell_masses == pytest.approx(targets / targets.sum(), abs=1e-8)
    assert truth.cell_masses(measure, plan.sites, plan.potentials) == pytest.approx(plan.masses, abs=1e-7)


@pytest.mark.parametrize("name", EXTREME_CASES)
def test_extreme_cases_converge(name):
    plan = mft.transport(*EXTREME_CASES[name])
    assert plan.status == "converged"
    assert plan.cell_masses == pytest.approx(plan.masses, abs=1e-8)
    assert plan.cell_masses.sum() == pytest.approx(1, abs=1e-10)


@given(
    st.sampled_from([SQUARE, PATCHES]),
    st.lists(
        st.tuples(st.integers(-3, 7), st.integers(-3, 7), st.sampled_from([1, 0, 1e-6, 0.1, 30])),
        min_size=1,
        max_size=6,
    ).filter(lambda rows: any(row[2] for row in rows)),
)
def test_any_sites_on_a_grid_get_their_masses(measure, rows):
    table = np.array(rows, dtype=float)
    plan = mft.transport(measure, table[:, :2] / 4, table[:, 2])
    shares = np.bincount(plan.assign(measure.sample(20_000, np.random.default_rng(0))), minlength=len(rows))
    assert plan.mass_error <= 1e-8
    assert shares / 20_000 == pytest.approx(table[:, 2] / table[:, 2].sum(), abs=0.015)


def test_exact_transport_of_ever_finer_atoms_tends_to_the_cost():
    measure, sites, masses = CASES["a hole"]
    plan, errors = mft.transport(measure, sites, masses), []
    for times in (1, 2, 3, 4):
        fine = measure.refined(times)
        distances = np.linalg.norm(fine.mesh.corners.mean(axis=1)[:, None] - sites, axis=2)
        errors.append(abs(ot.emd2(fine.triangle_masses, plan.masses, distances) - plan.cost))
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < min(1e-4, errors[0] / 30)


@pytest.mark.parametrize(("origin", "length"), [([-4e5, -5e6], 1), ([0, 0], 1e30), ([3, 0], 1e-30)])
def test_the_origin_and_the_unit_do_not_matter(origin, length):
    measure, sites, masses = CASES["a hole"]
    plan = mft.transport(measure, sites, masses)
    moved = mft.transport(measure.rescaled(origin, length), (sites - origin) / length, masses)
    assert moved.cost * length == pytest.approx(plan.cost, rel=1e-8)
    assert moved.potentials * length == pytest.approx(plan.potentials, abs=1e-6)


def test_a_mesh_of_24_000_triangles_gives_the_same_plan():
    sites = [[1.5, 0], [-1.5, 0.2], [0, 1.5]]
    coarse, fine = mft.transport(RING, sites), mft.transport(RING.refined(5), sites)
    assert fine.cost == pytest.approx(coarse.cost, abs=1e-11)
    assert fine.potentials == pytest.approx(coarse.potentials, abs=1e-7)


def test_a_hundred_random_sites_take_few_iterations():
    plan = mft.transport(RING, np.random.default_rng(0).uniform(-2, 2, (100, 2)))
    assert plan.status == "converged"
    assert len(plan.history) < 25


def test_sites_without_mass_change_nothing():
    plan = mft.transport(SQUARE, RANDOM[:5], [2, 0, 1, 0, 3])
    assert plan.cost == pytest.approx(mft.transport(SQUARE, RANDOM[:5:2], [2, 1, 3]).cost, abs=1e-13)
    assert plan.cell_masses[1::2].tolist() == [0, 0]
    points = np.vstack([RANDOM, SQUARE.sample(5_000, np.random.default_rng(0))])
    prices = np.linalg.norm(points[:, None] - plan.sites, axis=2) - plan.potentials
    assert set(prices.argmin(axis=1)) == {0, 2, 4}


def test_nearest_site_cells_ignore_the_masses():
    plan = nearest_site_plan(SQUARE, [[0.1, 0.5], [0.5, 0.5], [0.9, 0.9]], [9, 1, 0])
    assert plan.cell_masses == pytest.approx([0.3, 0.7, 0])


def interrupt(plan):
    if len(plan.history) == 3:
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"max_iterations": 1}, "iteration limit"),
        ({"time_limit": 0}, "time limit"),
        ({"progress": interrupt}, "cancelled"),
    ],
)
def test_a_run_that_is_cut_short_says_so_and_can_carry_on(options, status):
    measure, sites, masses = CASES["a hole"]
    with pytest.warns(mft.ConvergenceWarning, match=rf"\({status}\): cell masses are up to 0\.\d+"):
        early = mft.transport(measure, sites, masses, **options)
    assert early.status == status
    assert early.cell_masses == pytest.approx(truth.cell_masses(measure, sites, early.potentials), abs=1e-7)
    final = mft.transport(measure, sites, masses, start=early)
    assert final.status == "converged"
    assert final.history[len(early.history) - 1].mass_error == pytest.approx(early.mass_error)
    assert all(iteration.cost <= final.cost + 1e-12 for iteration in final.history)


@pytest.mark.parametrize("count", [1, 3])
def test_a_tolerance_below_the_rounding_stalls_soon(count):
    with pytest.warns(mft.ConvergenceWarning, match="stalled"):
        plan = mft.transport(PATCHES, 9_000 + RANDOM[:count], tolerance=1e-12)
    assert plan.mass_error < 1e-8
    assert len(plan.history) < 60


def test_progress_sees_every_iteration():
    seen = []
    plan = mft.transport(*CASES["a hole"], progress=seen.append)
    assert [so_far.history[-1] for so_far in seen] == list(plan.history)
    assert {so_far.status for so_far in seen} == {"running"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": SQUARE.mesh}, "measure: expected a density"),
        ({"sites": [0.5, 0.5]}, "sites: expected a table of n × 2"),
        ({"sites": [[0, np.nan]]}, "sites: row 1, column 2 is nan"),
        ({"sites": np.zeros((0, 2))}, "sites: got 0"),
        ({"sites": np.zeros((MAX_SITES + 1, 2))}, "Use from 1 to 10,000"),
        ({"sites": [[0, 0], [4e5, 5e6]]}, "sites: row 2 is .* times as far"),
        ({"masses": [1]}, "masses: expected a list of 2"),
        ({"masses": [1, -1]}, "masses: entry 2 is -1"),
        ({"masses": [0, 0]}, "masses: all are zero"),
        ({"tolerance": 0}, "tolerance: got 0"),
        ({"time_limit": -1}, "time_limit: got -1"),
        ({"max_iterations": 1.5}, "max_iterations: expected a whole number"),
        ({"progress": True}, "progress: expected a function"),
        ({"start": "plan"}, "start: it must be a plan"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(mft.InputError, match=message):
        mft.transport(**{"measure": SQUARE, "sites": RANDOM[:2], **options})
