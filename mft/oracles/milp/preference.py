"""The MILPs of a preference problem: the supplement's §3."""

from collections.abc import Sequence
from typing import Any

import pulp

from mft.arrays import Floats
from mft.oracles.milp.model import Milp, OracleMilp, minimise, new_model, oracle_milp, team_milp
from mft.oracles.milp.parts import point_in_mesh, point_in_region, point_on_interval
from mft.oracles.preference import PreferenceScan
from mft.problems.preference import PreferenceCategory, PreferenceProblem


def team_cost_milp(problem: PreferenceProblem, types: Sequence[Floats]) -> Milp:
    """§3.1: c̄(x₁, …, x_N)."""
    model = new_model("preference_team_cost")
    z = point_in_region(model, "z", problem.quality)
    members = enumerate(zip(problem.categories, types, strict=True), start=1)
    losses = [_loss(model, f"miss_{i}", agents, float(x), z, logarithmic=False) for i, (agents, x) in members]
    minimise(model, pulp.lpSum(losses))
    return team_milp(model, problem, types, z)


def oracle(scan: PreferenceScan, y: Floats, w: Floats, logarithmic: bool) -> OracleMilp:
    """§3.2, or §3.3 if `logarithmic`: the least slack."""
    model = new_model("preference_oracle")
    x = point_on_interval(model, "x", scan.types, logarithmic)
    z = point_in_mesh(model, "z", scan.quality, logarithmic)
    loss = _loss(model, "miss", scan.agents, x.coordinates[0], z.coordinates, logarithmic)
    return oracle_milp(model, scan, loss, (x, z), (y, w))


def _loss(
    model: pulp.LpProblem, name: str, agents: PreferenceCategory, x: Any, z: Sequence[Any], logarithmic: bool
) -> pulp.LpAffineExpression:
    """λ l(x − ⟨s, z⟩)."""
    miss = point_on_interval(model, name, agents.loss_knots, logarithmic)
    model += miss.coordinates[0] == x - pulp.lpDot(z, agents.direction.tolist())
    return miss.interpolate(agents.weight * agents.loss_values)
