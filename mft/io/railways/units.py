"""The unit of length in which minutes become fares."""

import numpy as np

from mft.arrays import Floats
from mft.errors import InputError
from mft.geometry.earth import DEGREES, Georeference, coordinate_system, to_kilometres
from mft.io.findings import Findings
from mft.problems.rail_lines import RailLines

# A map whose scale is true within this share keeps its nominal unit. Web Mercator's is not.
TRUE_TO_SCALE = 0.02
# No train runs this many times faster than people walk. With metres for kilometres, every train does.
IMPOSSIBLE_SPEEDUP = 500
# Slower than this share of the walking speed, a railway more likely has seconds for minutes, or degrees.
SUSPECT_SPEEDUP = 0.5
# Fares this many times as long as the walk are more likely in another unit.
SUSPECT_FARE = 20


def kilometres_per_unit(
    stations: Floats, place: Georeference | None, source: str, findings: Findings
) -> float:
    """Coordinates of no known unit are taken for kilometres, and `check_speed` tests that."""
    if place is None:
        if findings.may_be_degrees:
            findings.warnings.append(
                f"{source}: its coordinates were taken for kilometres, but may be longitude and latitude. "
                "Set project to true if they are, or unit_km to 1 if they are not."
            )
        return 1.0
    if place.centre is not None:
        return 1.0
    if is_in_degrees(place):
        raise InputError(
            f"{source}: its coordinates are longitude and latitude, and a walking speed needs kilometres. "
            "Set project to true, for the railway and for the rest of the problem."
        )
    nominal = coordinate_system(place.crs).axis_info[0].unit_conversion_factor / 1000
    middle = np.median(stations, axis=0)
    here, *steps = place.to_degrees(middle + np.array([[0, 0], [1, 0], [0, 1]]))
    if not np.isfinite([here, *steps]).all():
        raise InputError(f"{source}: its coordinates are not on Earth. Set crs to their coordinate system.")
    true = np.hypot(*to_kilometres(np.array(steps), (here[0], here[1])).T).mean()
    return float(nominal if abs(true / nominal - 1) < TRUE_TO_SCALE else true)


def is_in_degrees(place: Georeference | None) -> bool:
    if place is None or place.centre is not None:
        return False
    return place.crs == DEGREES or bool(coordinate_system(place.crs).is_geographic)


def check_speed(stations: Floats, lines: RailLines, source: str, findings: Findings) -> None:
    """Compare the trains' median speed, as the crow flies, with that of walking."""
    lengths = np.hypot(*(stations[lines.links[:, 0]] - stations[lines.links[:, 1]]).T)
    moving = (lengths > 0) & (lines.minutes > 0)
    if not moving.any():
        return
    speedup = np.median(lengths[moving] / lines.minutes[moving]) / lines.pace
    speed = f"{source}: its trains would run at {speedup * lines.walking_speed:,.4g} km/h"
    if speedup > IMPOSSIBLE_SPEEDUP:
        raise InputError(
            f"{speed}, so the coordinates are not kilometres, or the times are not minutes. For coordinates "
            "in metres, set unit_km to 0.001, or set crs."
        )
    if speedup < SUSPECT_SPEEDUP:
        findings.warnings.append(
            f"{speed}, far slower than people walk. Check that the times are minutes, and that the "
            "coordinates are kilometres; if not, set unit_km or project."
        )


def check_fares(fares: Floats, walks: Floats, source: str, findings: Findings) -> None:
    """Fares in metres stay as they are when the stations are projected to kilometres."""
    ratios = fares[walks > 0] / walks[walks > 0]
    if len(ratios) and ratios.min() >= 1 and np.median(ratios) > SUSPECT_FARE:
        findings.warnings.append(
            f"{source}: its fares are some {np.median(ratios):,.0f} times as long as the walks, so nobody "
            "will ride. Give them in the stations' unit of length, which with project is the kilometre."
        )
