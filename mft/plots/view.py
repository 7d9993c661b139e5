"""A result together with the samples that its figures are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mft.arrays import Floats, batches
from mft.plots.maps import box_around, pixel_centres
from mft.solvers.equilibrium import Equilibrium, Teams

KEPT_TEAMS = 2_000
AGENTS_AT_ONCE = 200_000
# Agents drawn to picture the quality distribution. A barycenter's teams need no search, and so come cheap.
AGENTS_DRAWN = {"barycenter": 600_000, "location": 100_000, "preference": 100_000}
MOST_TEAMS = 120_000
TRANSFER_VALUES = 200_000


@dataclass(frozen=True, eq=False)
class ResultView:
    """`teams` is `sample_teams(KEPT_TEAMS)`. `qualities` holds many more draws of the quality alone."""

    equilibrium: Equilibrium
    teams: Teams
    qualities: Floats

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> "ResultView":
        problem = equilibrium.problem
        teams, size = equilibrium.sample_teams(KEPT_TEAMS), len(problem.categories)
        wanted = min(AGENTS_DRAWN[problem.kind] // size, MOST_TEAMS) - KEPT_TEAMS
        more = [
            equilibrium.sample_teams(batch.stop - batch.start, seed).quality
            for seed, batch in enumerate(batches(wanted, AGENTS_AT_ONCE // size), start=2)
        ]
        return cls(equilibrium, teams, np.vstack([teams.quality, *more]))

    @cached_property
    def quality_box(self) -> Floats:
        """The box around the quality space, or around the qualities chosen where that space is the plane."""
        space = self.equilibrium.problem.quality
        return box_around(self.qualities) if space is None else space.bounds

    @cached_property
    def transfer_grid(self) -> tuple[Floats, Floats, Floats]:
        """Pixel centres, and each category's transfer there, less its mean in equilibrium. NaN is off Z.

        A constant changes nobody's choice, and would swamp a shared colour scale. The sum stays 0.
        """
        problem = self.equilibrium.problem
        pixels = int(np.clip(np.sqrt(TRANSFER_VALUES / len(problem.categories)), 24, 80))
        xs, ys, centres = pixel_centres(self.quality_box, pixels)
        inside = np.ones(len(centres), bool) if problem.quality is None else problem.quality.contains(centres)
        values = np.full((len(problem.categories), len(centres)), np.nan)
        means = self.equilibrium.transfers(self.teams.quality[:300]).mean(axis=1, keepdims=True)
        values[:, inside] = self.equilibrium.transfers(centres[inside]) - means
        return xs, ys, values
