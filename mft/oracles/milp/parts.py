"""The parts of every model: a point in a mesh, a point on an interval, an ℓ1 distance, a choice of route.

The piecewise-affine formulations are those of Vielma, Ahmed and Nemhauser (Operations Research, 2010). With
`logarithmic`, the number of binaries is the logarithm of the number of pieces.

Variables that the paper leaves free get the bounds that they meet anyway, which tightens the relaxations.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp
import shapely

from mft.arrays import Floats
from mft.geometry.mesh import Mesh
from mft.oracles.hats import HatPoints


@dataclass(frozen=True, eq=False)
class Point:
    """A variable point. `interpolate` gives the expression of a function from its values at the nodes."""

    coordinates: list[pulp.LpVariable]
    interpolate: Callable[[Floats], pulp.LpAffineExpression]
    solved: Callable[[], HatPoints]


def point_in_mesh(model: pulp.LpProblem, name: str, mesh: Mesh, logarithmic: bool) -> Point:
    """A point in one triangle: with a weight for each vertex as in (1.3), or for each corner as in (1.4)."""
    if logarithmic:
        nodes, slots = mesh.triangles.ravel(), np.arange(mesh.triangles.size).reshape(-1, 3)
    else:
        nodes, slots = np.arange(len(mesh.vertices)), mesh.triangles
    weights = _convex_weights(model, f"{name}_weight", len(nodes))
    if logarithmic:
        codes = np.repeat(np.arange(len(slots)), 3)
        _select_by_code(model, name, weights, np.column_stack([codes, codes]), len(slots))
    else:
        around: list[list[pulp.LpVariable]] = [[] for _ in nodes]
        for choice, corners in zip(_one_of(model, f"{name}_triangle", len(slots)), slots, strict=True):
            for corner in corners:
                around[corner].append(choice)
        for weight, choices in zip(weights, around, strict=True):
            model += weight <= pulp.lpSum(choices)

    def interpolate(values: Floats) -> pulp.LpAffineExpression:
        return _dot(weights, values[nodes])

    def solved() -> HatPoints:
        by_triangle = np.array([weight.value() for weight in weights])[slots]
        chosen = by_triangle.sum(axis=1).argmax(keepdims=True)
        return HatPoints.in_triangles(mesh, chosen, by_triangle[chosen])

    coordinates = [
        _named(model, f"{name}_{k + 1}", interpolate(mesh.vertices[:, k]), *mesh.bounds[:, k].tolist())
        for k in range(2)
    ]
    return Point(coordinates, interpolate, solved)


def point_in_region(model: pulp.LpProblem, name: str, mesh: Mesh) -> list[pulp.LpVariable]:
    """A point of the mesh: behind half-planes if that is convex, and else in a chosen triangle."""
    hull = shapely.multipoints(mesh.boundary.segments.reshape(-1, 2)).convex_hull
    if hull.area > mesh.area * (1 + 1e-12):
        return point_in_mesh(model, name, mesh, logarithmic=True).coordinates
    coordinates = [model.add_variable(f"{name}_{k + 1}", *mesh.bounds[:, k].tolist()) for k in range(2)]
    ring = shapely.get_coordinates(shapely.orient_polygons(hull))
    for start, along in zip(ring[:-1], np.diff(ring, axis=0), strict=True):
        inwards = np.array([-along[1], along[0]]) / np.hypot(*along)
        model += _dot(coordinates, inwards) >= float(inwards @ start)
    return coordinates


def point_on_interval(model: pulp.LpProblem, name: str, knots: Floats, logarithmic: bool) -> Point:
    """A point between the knots: by filling the pieces in turn as in (3.2), or by a Gray code as in (3.3)."""
    pieces = len(knots) - 1
    if logarithmic:
        weights = _convex_weights(model, f"{name}_weight", len(knots))
        # Neighbouring pieces differ in one bit, and still do when the sequence is cut short.
        codes = np.arange(pieces) ^ (np.arange(pieces) >> 1)
        beside = np.column_stack([np.r_[codes[0], codes], np.r_[codes, codes[-1]]])
        _select_by_code(model, name, weights, beside, pieces)
    else:
        weights = [model.add_variable(f"{name}_fill_{k + 1}", 0, 1) for k in range(pieces)]
        for k in range(1, pieces):
            full = model.add_variable(f"{name}_full_{k}", cat=pulp.LpBinary)
            model += weights[k] <= full
            model += full <= weights[k - 1]

    def interpolate(values: Floats) -> pulp.LpAffineExpression:
        return _dot(weights, values) if logarithmic else float(values[0]) + _dot(weights, np.diff(values))

    def solved() -> HatPoints:
        # Measured from the first knot, the point keeps its digits on an interval far from 0.
        return HatPoints.on_interval(knots, knots[:1] + interpolate(knots - knots[0]).value())

    return Point(
        [_named(model, name, interpolate(knots), float(knots[0]), float(knots[-1]))], interpolate, solved
    )


def l1_distance(model: pulp.LpProblem, name: str, start: Sequence[Any], end: Sequence[Any]) -> Any:
    """An expression that is at least ‖start − end‖₁, and equals it when minimised."""
    lengths = [model.add_variable(f"{name}_{k + 1}", 0) for k in range(2)]
    for length, first, second in zip(lengths, start, end, strict=True):
        model += length >= first - second
        model += length >= second - first
    return pulp.lpSum(lengths)


def cheapest_route(model: pulp.LpProblem, name: str, routes: Sequence[Any], big_m: float) -> pulp.LpVariable:
    """The length of one chosen route. No route may exceed the cheapest by more than `big_m`."""
    if len(routes) == 1:
        return _named(model, name, routes[0], 0, None)
    length = model.add_variable(name, 0)
    for k, (route, chosen) in enumerate(zip(routes, _one_of(model, f"{name}_by", len(routes)), strict=True)):
        excess = model.add_variable(f"{name}_excess_{k}", 0)
        model += length == route - excess
        model += excess <= big_m * (1 - chosen)
    return length


def _select_by_code(
    model: pulp.LpProblem, name: str, weights: list[pulp.LpVariable], codes: np.ndarray, pieces: int
) -> None:
    """Let a weight be positive only if each bit agrees with one of its two `codes`."""
    for place in range((pieces - 1).bit_length()):
        bit, digits = model.add_variable(f"{name}_bit_{place}", cat=pulp.LpBinary), (codes >> place) & 1
        model += _dot(weights, digits.all(axis=1)) <= bit
        model += _dot(weights, ~digits.any(axis=1)) <= 1 - bit


def _convex_weights(model: pulp.LpProblem, name: str, count: int) -> list[pulp.LpVariable]:
    weights = [model.add_variable(f"{name}_{k}", 0) for k in range(count)]
    model += pulp.lpSum(weights) == 1
    return weights


def _one_of(model: pulp.LpProblem, name: str, count: int) -> list[pulp.LpVariable]:
    choices = [model.add_variable(f"{name}_{k}", cat=pulp.LpBinary) for k in range(count)]
    model += pulp.lpSum(choices) == 1
    return choices


def _named(model: pulp.LpProblem, name: str, expression: Any, *bounds: float | None) -> pulp.LpVariable:
    variable = model.add_variable(name, *bounds)
    model += variable == expression
    return variable


def _dot(variables: Sequence[pulp.LpVariable], coefficients: np.ndarray) -> pulp.LpAffineExpression:
    terms = zip(variables, coefficients.astype(float).tolist(), strict=True)
    return pulp.LpAffineExpression([(variable, value) for variable, value in terms if value])
