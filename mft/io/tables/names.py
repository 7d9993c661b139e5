"""What a column holds, judged by its name."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol, TypeVar

from mft.io.tables.axis_names import degrees_role
from mft.io.tables.words import LONGEST_HEADING, UNITS, folded, vocabulary, words_of

_WORDS = {
    "x": "x xcoord coordx xcoordinate coordinatex px posx xpos pointx points0 easting east rechtswert xm xkm",
    "y": "y ycoord coordy ycoordinate coordinatey py posy ypos pointy points1 northing north hochwert ym ykm",
    "z": "z zcoord coordz zcoordinate coordinatez pz posz zpos pointz points2",
    "longitude": "lon long lng longitude",
    "latitude": "lat latitude",
    "id": "id index idx no nr num number row rowid rowname rownames unnamed0 fid gid ogcfid objectid geoid "
    "node nodeid nodeno nodenumber nid vertex vertexid vid point pointid",
    "element": "element elem elementid elemid eid triangle tri triangleid triid cell cellid face faceid",
    "marker": "marker markers boundary boundarymarker tag flag region subdomain material ref group "
    "edges edge neighbours neighbors area shapearea shapeleng shapelength perimeter",
    "name": "name names label site station school title nom nombre",
    "geometry": "wkt geometry geom thegeom wktgeom shape",
    "weight": "weight weights w capacity capacities size demand supply share places",
    "corner": "vertices nodes corners",
    "knot": "knot knots type types",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_AMOUNTS = {
    "density": {
        "density",
        "densities",
        "dens",
        "rho",
        "ρ",
        "pdf",
        "densite",
        "dichte",
        "densidad",
        "popdensity",
    },
    "mass": {"mass", "masses", "population", "pop", "people", "inhabitants", "residents", "households"}
    | {"count", "probability", "prob", "einwohner", "poblacion"},
}
# Words that leave the meaning alone: "total population 2020", but not "population growth".
_FILLERS = {"total", "tot", "est", "estimate", "value", "per", "sq", "km", "m"} | _AMOUNTS["mass"]
# "km²", "m^2", "/ha", "per sq. mile" or "je Hektar". An "m" alone more often stands for men, or for millions.
_PER_AREA = re.compile(
    r"m\^?2(?!\d)|sq[\W_]*m|(?:/|\b(?:per|je|pro|par|por)\b)\W*"
    r"(?:sq|q?km|quadrat|kilomet|mi\b|mile|ha\b|hectar|hektar|acre)"
)
# Programs number the rows under these headings, beside any id that the author gave.
_SERIALS = (
    "row",
    "rowid",
    "rowname",
    "rownames",
    "unnamed0",
    "index",
    "idx",
    "fid",
    "gid",
    "ogcfid",
    "objectid",
)
_CORNER = r"(?:v|n|p|pt|node|vertex|vert|point|corner)"
_NUMBERED = [
    (rf"{_CORNER}?([0-3abc])(x|y|z|lon|lat)", "{1}", 0),
    (r"(x|y|z|lon|lat|longitude|latitude)([0-3abc])", "{0}", 1),
    (r"(?:density|dens|rho|d)([0-3abc])", "density", 0),
    (rf"(?:{_CORNER}|i|t|tri|id|idx|index|nodeid|vertexid)([0-9])", "corner", 0),
    (r"(?:v|node|vertex|corner)?([abcijk])", "corner", 0),
    (r"(?:e|edge|neighbour|neighbor)([0-3])", "marker", 0),
]
MESHER_TAGS = ("gmsh:", "medit:", "obj:", "nastran:", "su2:", "netgen:", "avsucd:")
_PLACE = "(?:stop|station|site|school|place|facility|store|shop|haltestellen?|bahnhofs?|gare|arret|estacion)"
_TOTAL = "(?:tot|total|totale|est|estimate|ges|gesamt|insgesamt|resident|residente|anzahl|aantal)"
_PEOPLE = "|".join(
    vocabulary(
        "pop popn population persons EWZ einw Einwohner Einwohnerzahl Bevölkerung Bevoelkerung habitants "
        "habitantes abitanti pob población população popolazione inwoners befolkning folkmängd ludność "
        "население 人口 인구"
    )
)
# Headings that agencies and GIS programs use, matched with their words run together.
_CONVENTIONS = {
    "x": "rechts|ost|ostwert|oost|eastings|abscisse",
    "y": "hoch|nord|nordwert|noord|northings|ordonnee",
    "name": rf"{_PLACE}(?:name|nom|nombre)|(?:name|nom|nombre)(?:de|du|of)?(?:la)?{_PLACE}"
    "|haltestelle|bahnhof|gare|estacion|naam|nome|navn|namn|nazwa|bezeichnung|название|名称",
    "id": r"(?:stop|station)id",
    # The US census's totals are P0010001 or P1_001N, and B01003_001E between censuses.
    "mass": rf"{_TOTAL}?(?:{_PEOPLE}){_TOTAL}?\d{{0,4}}"
    r"|p0010{2,3}1|p1001n|b0100[13]001e?|dp0010001|dp050001e",
    # Codes and areas are numbers, but count no one.
    "marker": r"(?:(?:state|county|cousub|place|cd\d*)(?:fp|fips|ns)"
    r"|(?:tract|blkgrp|block|puma|zcta5?)(?:ce)?"
    r"|(?:aff)?geoid(?:fq)?|(?:st|cnty)?fips|gisjoin|lsad|aland|awater|zip|(?:zip|post|postal)code|code|cod"
    r"|plz|ags|ars|insee|codeinsee|inseecom|nuts|objectid|shapest(?:area?|length|le)|zone|ward"
    r"|locationtype|parentstation|wheelchairboarding)\d{0,4}",
}


class Meaning(NamedTuple):
    """`role` is empty for a name that is not known. `corner` tells x1 from x2, and is empty for plain x.

    A name that is known only `by_convention`, such as TOTPOP, gives way to a plain one, such as population.
    """

    role: str = ""
    corner: str = ""
    by_convention: bool = False


@lru_cache(maxsize=2_000)
def meaning_of(name: str) -> Meaning:
    words = words_of(UNITS.sub("", name[:LONGEST_HEADING]))
    joined = "".join(words)
    if name.startswith(MESHER_TAGS):
        return Meaning("marker")
    if name.strip() == "#":
        return Meaning("id")
    if joined in _ROLES:
        return Meaning(_ROLES[joined])
    for pattern, role, corner in _NUMBERED:
        if match := re.fullmatch(pattern, joined):
            role = role.format(*match.groups())
            return Meaning(_ROLES.get(role, role), match.groups()[corner])
    telling = {word for word in words if not word.isdigit()}
    is_per_area = bool(telling & {"per", "km"} or _PER_AREA.search(folded(name[:LONGEST_HEADING])))
    for role, known in _AMOUNTS.items():
        if telling & known and telling <= known | _FILLERS:
            if is_per_area or role == "density":
                return Meaning("density")
            return Meaning("" if "m" in telling else role)
    if role := degrees_role(joined):
        return Meaning(role, by_convention=True)
    for role, pattern in _CONVENTIONS.items():
        if re.fullmatch(pattern, joined):
            return Meaning("density" if role == "mass" and is_per_area else role, by_convention=True)
    return Meaning("marker" if len(words) > 1 and words[-1] in ("id", "code") else "")


def is_serial(name: str) -> bool:
    """Whether a heading is that of a program's own row numbers, such as QGIS's fid or R's row names."""
    return "".join(words_of(name)) in _SERIALS


def is_station_number(name: str) -> bool:
    """As "station_no", "stop_code", "ID gare" or "code"."""
    number = "(?:id|no|nr|num|number|nummer|numero|code|key)"
    return re.fullmatch(rf"{_PLACE}?{number}|{number}(?:de|du)?{_PLACE}", "".join(words_of(name))) is not None


class Named(Protocol):
    @property
    def name(self) -> str: ...


NamedType = TypeVar("NamedType", bound=Named)


def plainest(columns: Sequence[NamedType]) -> list[NamedType]:
    """Of columns with one role, those with plain names if there are any, and otherwise all."""
    return [column for column in columns if not meaning_of(column.name).by_convention] or list(columns)
