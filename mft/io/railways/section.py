"""The [railway] section of a problem file. `read_railway` passes its arguments as one too."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from mft.arrays import checked_array
from mft.errors import InputError
from mft.geometry.earth import DEGREES
from mft.io.file_limits import FileLimits, require_count
from mft.io.files import File, located
from mft.io.findings import Findings
from mft.io.options import ReadOptions, require_keys, require_known
from mft.io.point_table import EQUAL
from mft.io.projection import placed, placed_by_options
from mft.io.railways.fares import fares_from
from mft.io.railways.gtfs.feed import Feed, zipped_feed
from mft.io.railways.gtfs.network import feed_network
from mft.io.railways.labels import StationLabels
from mft.io.railways.links import links_from
from mft.io.railways.units import check_fares, check_speed, is_in_degrees, kilometres_per_unit
from mft.io.sites import Sites, sites_from
from mft.problems.rail_lines import (
    USUAL_WAIT,
    USUAL_WALKING_SPEED,
    RailLines,
    checked_names,
    checked_positive,
)
from mft.problems.railway import Railway

Entry = Mapping[str, Any]
OpenNamed = Callable[[Any, str], File]
SPELLING_KEYS = ("separator", "decimal", "encoding")
PLACE_KEYS = ("coordinates", "crs", "centre")
TIMING_KEYS = ("wait", "walking_speed")
FEED_KEYS = ("gtfs", *TIMING_KEYS, "modes", "bounds", "encoding")
LINK_KEYS = ("links", *TIMING_KEYS, "unit_km", "line_names", "line_colours")
TABLE_KEYS = ("stations", "fares", "names", *PLACE_KEYS, *SPELLING_KEYS)


def railway_from_section(
    entry: Entry, open_named: OpenNamed, project: Any, limits: FileLimits, findings: Findings
) -> Railway:
    """`open_named(name, key)` opens the file that the value of a key names."""
    return RailwayReader(entry, open_named, project, limits, findings).railway()


@dataclass(frozen=True)
class RailwayReader:
    """`feed` stands in for the key gtfs. A railway that `stands_alone` may choose its own projection."""

    entry: Entry
    open_named: OpenNamed
    project: Any
    limits: FileLimits
    findings: Findings
    feed: Feed | None = None
    stands_alone: bool = False

    def railway(self) -> Railway:
        entry = self.entry
        _require_fitting_keys(entry)
        lines = None
        if "gtfs" in entry:
            source = self.feed or self._feed()
            stations, lines = self._from_feed(source)
            stations, lines = self._timed(stations, lines, source.name)
        else:
            with located("stations"):
                stations = self._stations()
        if "links" in entry:
            name = entry["stations"] if isinstance(entry["stations"], str) else "the stations"
            stations, lines = self._timed(stations, self._links(stations), name)
        fares = lines.fares(stations.points) if lines and "fares" not in entry else self._fares(stations)
        return Railway(
            stations.points, fares, names=stations.names, georeference=stations.georeference, lines=lines
        )

    def _options(self, *keys: str, **others: Any) -> ReadOptions:
        return ReadOptions(**{key: self.entry[key] for key in keys if key in self.entry}, **others)

    @property
    def _first_projection(self) -> Any:
        """With running times, `_timed` has its say about degrees, so the readers of points need not."""
        is_timed = "gtfs" in self.entry or "links" in self.entry
        return False if is_timed and self.project is None else self.project

    def _feed(self) -> Feed:
        name = self.entry["gtfs"]
        try:
            return zipped_feed(self.open_named(name, "gtfs"), self.limits)
        except InputError:
            if not isinstance(name, str) or name.lower().endswith((".zip", ".txt", ".csv")):
                raise
        folder = name.strip().rstrip("/\\")
        files: dict[str, File] = {}

        def opener(table: str) -> IO[bytes] | None:
            try:
                files[table] = files.get(table) or self.open_named(f"{folder}/{table}", "gtfs")
            except InputError:
                if table != "frequencies.txt":
                    raise
                return None
            return io.BytesIO(files[table].data)

        return Feed(folder, opener, self.limits)

    def _from_feed(self, feed: Feed) -> tuple[Sites, RailLines]:
        options = self._options("bounds", "encoding")
        modes = self.entry.get("modes")
        degrees, names, lines = feed_network(feed, modes, options.bounds, options.encoding, self.findings)
        points, place = placed(degrees, DEGREES, self._first_projection, feed.name, self.findings)
        return Sites(points, None, tuple(names), georeference=place), lines

    def _stations(self) -> Sites:
        given = self.entry["stations"]
        options = self._options(*PLACE_KEYS, *SPELLING_KEYS, mass=EQUAL, project=self._first_projection)
        if isinstance(given, str):
            options = replace(options, names=self.entry.get("names"))
            return sites_from(
                self.open_named(given, "stations"), options, self.limits, self.findings, "stations"
            )
        points = checked_array(given, "stations", (None, 2))
        require_count(len(points), self.limits.stations, "stations", "stations")
        names = checked_names(self.entry["names"], "names") if "names" in self.entry else None
        if names is not None and len(names) != len(points):
            raise InputError(f"names: got {len(names):,}. Give one for each of the {len(points)} stations.")
        points, place = placed_by_options(points, None, options, "the stations", self.findings)
        return Sites(points, None, names, georeference=place)

    def _links(self, stations: Sites) -> RailLines:
        entry = self.entry
        labels = StationLabels(len(stations.points), stations.names, stations.ids)
        names = checked_names(entry["line_names"], "line_names") if "line_names" in entry else None
        with located("links"):
            file = self.open_named(entry["links"], "links")
            lines = links_from(file, labels, self._options(*SPELLING_KEYS), self.limits, self.findings, names)
        with located("line_colours"):
            return replace(lines, colours=entry.get("line_colours", lines.colours))

    def _timed(self, stations: Sites, lines: RailLines, source: str) -> tuple[Sites, RailLines]:
        """The stations in a unit of length, and the lines with that unit, a wait and a walking speed."""
        entry, findings = self.entry, self.findings
        place = stations.georeference
        if (
            self.stands_alone
            and self.project is None
            and "unit_km" not in entry
            and place
            and is_in_degrees(place)
        ):
            points, place = placed(stations.points, place.crs, True, source, findings)
            stations = replace(stations, points=points, georeference=place)
            centre = place and place.centre
            findings.warnings.append(
                f"{source}: a walking speed needs kilometres, so it was projected about {centre}. "
                "Set project to the centre that the rest of the problem has, or to True to keep this one."
            )
        # Once the stations are projected, their unit is the kilometre, whatever the file's was.
        is_projected = place is not None and place.centre is not None and "centre" not in entry
        has_own_unit = "unit_km" in entry and not is_projected
        if has_own_unit:
            unit = checked_positive(entry["unit_km"], "unit_km")
        else:
            unit = kilometres_per_unit(stations.points, place, source, findings)
        wait = entry.get("wait", USUAL_WAIT)
        lines = replace(
            lines, wait=wait, walking_speed=entry.get("walking_speed", USUAL_WALKING_SPEED), unit_km=unit
        )
        if not has_own_unit:
            check_speed(stations.points, lines, source, findings)
        return stations, lines

    def _fares(self, stations: Sites) -> Any:
        given = self.entry["fares"]
        if not isinstance(given, str):
            return given
        points = stations.points
        walks = np.abs(points[:, None] - points).sum(axis=2)
        with located("fares"):
            file = self.open_named(given, "fares")
            table = fares_from(file, self.limits, self._options(*SPELLING_KEYS), self.findings)
            fares = table.between(
                len(points), stations.names, stations.ids, walks=walks, findings=self.findings
            )
        check_fares(fares, walks, file.name, self.findings)
        return fares


def _require_fitting_keys(entry: Entry) -> None:
    """A key that would have no effect is a mistake."""
    require_known(entry, list(dict.fromkeys(TABLE_KEYS + LINK_KEYS + FEED_KEYS)))
    fitting: tuple[str, ...]
    if "gtfs" in entry:
        fitting, reason = FEED_KEYS, "a GTFS feed has its own stations and times"
    elif "links" in entry:
        fitting, reason = TABLE_KEYS + LINK_KEYS, "it applies to a GTFS feed only"
    else:
        fitting, reason = TABLE_KEYS, "a table of fares is taken as it is"
    if "gtfs" not in entry:
        require_keys(entry, "stations")
    if not {"gtfs", "links", "fares"} & set(entry):
        raise InputError("fares: this key is missing. Add it, or give links with their minutes.")
    for key in entry:
        if key not in fitting:
            raise InputError(f"{key}: it has no effect here, as {reason}. Remove it.")
