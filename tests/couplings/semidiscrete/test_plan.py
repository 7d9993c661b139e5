import numpy as np
import pytest
import shapely
from scipy import stats

import mft
from mft.couplings.semidiscrete.outlines import cell_borders
from mft.couplings.semidiscrete.profile import Profile
from tests.couplings.semidiscrete import truth
from tests.couplings.semidiscrete.truth import PATCHES, RING, SQUARE

# Sites 0, 2 and 5 coincide, 3 is in the empty band, 4 has no mass and 6 is outside.
SITES = np.array([[0.7, 0.3], [0.1, 0.8], [0.7, 0.3], [0.4, 0.5], [0.9, 0.9], [0.7, 0.3], [2, 2]])
MASSES = np.array([1, 2, 3, 2, 0, 0.5, 1.5]) / 10


@pytest.fixture(scope="module")
def plan():
    return mft.transport(PATCHES, SITES, MASSES)


def test_points_go_to_the_least_distance_less_potential(plan):
    points = np.random.default_rng(0).uniform(-1, 3, (20_000, 2))
    prices = np.linalg.norm(points[:, None] - SITES, axis=2) - plan.potentials
    assert prices[np.arange(len(points)), plan.assign(points)] == pytest.approx(prices.min(axis=1), abs=1e-14)
    assert plan.assign(np.zeros((0, 2))).shape == (0,)
    assert plan.masses @ plan.potentials == pytest.approx(0, abs=1e-14)


def test_coincident_sites_share_their_cell(plan):
    assert plan.cell_masses == pytest.approx(MASSES, abs=1e-8)
    merged = mft.transport(PATCHES, SITES[[0, 1, 3, 6]], [4.5, 2, 2, 1.5])
    assert plan.cost == pytest.approx(merged.cost, abs=1e-12)


def test_draws_from_a_cell_follow_the_density_there(plan):
    everyone = PATCHES.sample(200_000, np.random.default_rng(0))
    owners = plan.assign(everyone)
    for cell in np.flatnonzero(MASSES):
        drawn = plan.sample(np.full(30_000, cell), seed=int(cell))
        assert (plan.assign(drawn) == cell).all()
        assert (owners == cell).mean() == pytest.approx(MASSES[cell], abs=4e-3)
        for feature in (
            lambda points: points[:, 0],
            lambda points: points[:, 1],
            lambda points: PATCHES.density_at(points),
        ):
            assert stats.ks_2samp(feature(drawn), feature(everyone[owners == cell])).pvalue > 1e-3
        distances = np.linalg.norm(drawn - SITES[cell], axis=1)
        assert distances.mean() == pytest.approx(
            plan.cell_costs[cell] / MASSES[cell], abs=4 * stats.sem(distances)
        )


def test_a_very_light_cell_can_be_drawn_from():
    plan = mft.transport(SQUARE, [[0.2, 0.2], [0.6, 0.7]], [1, 1e-6])
    assert plan.assign(plan.sample([1, 0] * 200)).tolist() == [1, 0] * 200


def test_a_seed_repeats_its_draws(plan):
    assert np.array_equal(plan.sample([0, 6], 5), plan.sample([0, 6], np.random.default_rng(5)))
    assert plan.sample([]).shape == (0, 2)


@pytest.mark.parametrize(
    ("cells", "message"), [([4], "cell 4 has no mass"), ([0, 7], "entry 2 is 7"), ([-1], "is -1")]
)
def test_only_cells_with_mass_can_be_drawn_from(plan, cells, message):
    with pytest.raises(mft.InputError, match=message):
        plan.sample(cells)


def test_outlines_tile_the_support_and_hold_the_masses(plan):
    outlines = plan.outlines()
    assert shapely.is_valid(outlines).all()
    assert outlines[4].is_empty
    assert shapely.area(outlines).sum() == pytest.approx(0.75, abs=1e-5)
    assert shapely.union_all(outlines).area == pytest.approx(0.75, abs=1e-5)
    assert [truth.mass_within(PATCHES, cell) for cell in outlines] == pytest.approx(MASSES, abs=5e-5)


def test_outlines_keep_holes_and_ignore_hanging_nodes():
    corners = np.vstack([RING.mesh.corners[1:], RING.mesh.refined().corners[:4]])
    [outline] = mft.transport(mft.MeshMeasure.uniform(mft.Mesh.from_corners(corners)), [[0, 0]]).outlines()
    [part] = outline.geoms
    assert (part.area, len(part.interiors)) == (pytest.approx(12), 1)


def test_outlines_of_distant_sites_are_as_good():
    plan = mft.transport(SQUARE, [[900, 0], [0, 700], [-800, 3], [901, 0.5]])
    assert shapely.area(plan.outlines()) == pytest.approx(0.25, abs=5e-5)


def test_borders_are_drawn_across_empty_land_only():
    plan = mft.transport(mft.MeshMeasure.uniform(RING.mesh), [[-1.5, 0], [1.5, 0]])
    assert cell_borders(plan._layout, plan._arcs).bounds == pytest.approx((0, -1, 0, 1), abs=1e-9)
    plan = mft.transport(SQUARE, [[0.2, 0.2], [0.7, 0.6]])
    assert cell_borders(plan._layout, plan._arcs).is_empty


def test_the_profile_is_the_polar_form_of_the_cell():
    # Between equal potentials the border is the line x = 5.
    plan = mft.transport(SQUARE.rescaled([0, 0], 0.1), [[2, 5], [8, 5]])
    profile = Profile(plan, 0)
    assert profile.radius(np.array([0, np.pi / 4, np.pi])) == pytest.approx([3, 3 * np.sqrt(2), np.inf])
    angles, radii = profile.panels(points=400).transpose(2, 0, 1)
    polygons = shapely.polygons(np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1))
    assert shapely.area(polygons).sum() == pytest.approx(50)


@pytest.mark.parametrize(("mass", "distance", "tolerance"), [(1e-10, 1e12, 1e-8), (5e-4, 100, 1e-2)])
def test_a_far_site_too_light_for_a_cell_still_counts_in_the_cost(mass, distance, tolerance):
    square = mft.MeshMeasure.uniform(mft.Mesh.rectangle([-0.5, -0.5], [0.5, 0.5]))
    plan = mft.transport(square, [[0, 0], [distance, 0]], [1 - mass, mass], tolerance=tolerance)
    to_centre = (np.sqrt(2) + np.arcsinh(1)) / 6
    # The light site's agents go `distance` and not to the centre, give or take the square's size.
    assert plan.cost == pytest.approx(to_centre + mass * distance, abs=2 * mass + 1e-6)
    draws = square.sample(1_000, np.random.default_rng(0))
    assert not (np.linalg.norm(draws[:, None] - plan.sites, axis=2) - plan.potentials).argmin(axis=1).any()
