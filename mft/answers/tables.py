"""The tables that every kind of problem has."""

from collections.abc import Mapping

import numpy as np

from mft.answers.choosers import Chooser
from mft.answers.columns import Table, mean_and_error
from mft.answers.laws import lattice_sides
from mft.answers.sample import Sample
from mft.arrays import Floats
from mft.geometry.grid import Grid
from mft.geometry.mesh import Mesh
from mft.problems.base import Problem
from mft.problems.custom.menu import Menu
from mft.problems.custom.spaces import Space
from mft.solvers.equilibrium import Equilibrium, Teams

LEVEL_FIELDS = (
    "type_nodes quality_nodes iterations lower discrete_upper continuous_upper gap confidence seconds elapsed"
)
LISTED_TEAMS = 10_000
# Problems with many categories list fewer teams, so that the table still opens in a spreadsheet.
MOST_CELLS = 2_000_000
QUALITY_CELLS = 100
TRANSFER_CELLS = 40
# A regret needs a search for each agent, and varies little. So only this many teams are asked.
REGRETTING_TEAMS = 20_000


def levels_table(equilibrium: Equilibrium) -> Table:
    levels = equilibrium.levels
    columns = {name: [getattr(level, name) for level in levels] for name in LEVEL_FIELDS.split()}
    return Table(
        {"level": [level.index for level in levels], **columns},
        "The bounds that each level proves by itself.",
    )


def listed_teams(problem: Problem) -> int:
    return min(LISTED_TEAMS, MOST_CELLS // (2 * len(problem.categories)))


def teams_table(problem: Problem, teams: Teams) -> Table:
    count = len(teams.quality)
    table = Table(
        {"team": np.arange(1, count + 1)}, f"{count:,} sampled teams: the quality, the cost and the members."
    )
    add_qualities(table, problem, teams.quality, "quality")
    table.add("cost", problem.team_cost(teams.types, teams.quality))
    for category, types in zip(problem.categories, teams.types, strict=True):
        table.add_points(
            types, category.name, f"{category.name} type", getattr(category.measure, "columns", None)
        )
    return table


def add_qualities(table: Table, problem: Problem, quality: Floats, prefix: str = "") -> None:
    """A column for each coordinate. The items of a menu get their names, and its headings."""
    if not isinstance(menu := problem.quality, Menu):
        table.add_points(quality, prefix, alone=prefix or "z")
        return
    space = Space("z", menu)
    table.add("item", np.array(menu.labels, dtype=object)[space.rows_of(space.coordinates(quality))])
    table.add_points(quality, prefix, axes=space.headings)


def quality_table(problem: Problem, teams: Teams) -> Table:
    """A row for each small cell that holds sampled qualities: their mean, and their share of the sample."""
    if isinstance(problem.quality, Menu):
        items, counts = np.unique(teams.quality, axis=0, return_counts=True)
        table = Table({}, f"The share of {len(teams.quality):,} sampled teams at each item that some chose.")
        add_qualities(table, problem, items)
        table.add("mass", counts / len(teams.quality))
        return table
    quality = teams.quality.reshape(len(teams.quality), -1)
    offsets = quality - quality.min(axis=0)
    cells = np.minimum(np.floor(offsets / lattice_sides(problem, offsets) * QUALITY_CELLS), QUALITY_CELLS - 1)
    _, owners, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    means = quality.min(axis=0) + np.column_stack(
        [np.bincount(owners.ravel(), axis) / counts for axis in offsets.T]
    )
    if isinstance(problem.quality, Mesh):
        means = problem.quality.nearest(means)
    table = Table(
        {}, f"The share of {len(quality):,} sampled teams in each small cell, at their mean quality."
    )
    table.add_points(means.reshape(-1, *teams.quality.shape[1:]), alone="z")
    table.add("mass", counts / len(quality))
    return table


def transfers_table(equilibrium: Equilibrium, points: Floats) -> Table:
    table = Table({}, "Each category's transfer at qualities all over the quality space.")
    add_qualities(table, equilibrium.problem, points)
    for name, values in zip(equilibrium.problem.names, equilibrium.transfers(points), strict=True):
        table.add(name, values)
    return table


def lattice_in_plane(problem: Problem) -> Floats:
    """Points all over a quality mesh, or over the box of a barycenter's means."""
    if problem.quality is None:
        box = np.tensordot(problem.weights, [category.measure.bounds for category in problem.categories], 1)
        return np.unique(Grid.covering(box, (TRANSFER_CELLS,) * 2).nodes(), axis=0)
    lattice = Grid.covering(problem.quality.bounds, (TRANSFER_CELLS,) * 2).nodes()
    # A thin space may miss the lattice, but never its own vertices.
    vertices = problem.quality.vertices[np.unique(problem.quality.triangles)]
    vertices = vertices[:: len(vertices) // len(lattice) + 1]
    return np.unique(np.vstack([lattice[problem.quality.contains(lattice)], vertices]), axis=0)


def categories_table(
    sample: Sample, choose: Chooser, traits: Mapping[str, Floats], regretting_teams: int
) -> Table:
    """`traits` has more (N, teams) values to average. Regrets are those of the first `regretting_teams`."""
    table = Table({"category": sample.problem.names, "weight": sample.problem.weights.copy()}, sample.note)
    values = {
        "cost": sample.costs,
        "transfer": sample.transfers,
        "regret": _regrets(sample, choose, slice(regretting_teams)),
        **traits,
    }
    for name, draws in values.items():
        table.add_estimate(name, *mean_and_error(draws))
    return table


def _regrets(sample: Sample, choose: Chooser, asked: slice) -> Floats:
    """What each member would gain by leaving the team for their best choice."""
    regrets = sample.costs[:, asked] - sample.transfers[:, asked]
    for i, types in enumerate(sample.teams.types):
        quality, transfer = choose(i, types[asked])
        regrets[i] -= sample.problem.cost(i, types[asked], quality) - transfer
    # Staying is a choice too.
    return np.maximum(regrets, 0)
