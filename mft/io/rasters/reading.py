"""Any raster or image to a checked density."""

from dataclasses import replace

import numpy as np

from mft.arrays import Bools, Floats
from mft.errors import InputError
from mft.io.file_limits import FileLimits
from mft.io.files import File, located
from mft.io.findings import Findings, counted
from mft.io.missing import is_sentinel, likely_fill, sentinel_words
from mft.io.options import UNIFORM, ReadOptions
from mft.io.rasters.draft import RasterDraft
from mft.io.rasters.esri_ascii import esri_draft, is_esri_ascii
from mft.io.rasters.images import Picture, decoded, image_draft, image_format
from mft.io.rasters.placing import placed_raster
from mft.io.rasters.tiff import tiff_draft
from mft.limits import MAX_MAGNITUDE
from mft.measures.raster import RasterMeasure

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
# These say that a file is a table.
TABLE_OPTIONS = ("mass", "coordinates", "corners", "index_base", "names")
# These say that it is a raster.
RASTER_OPTIONS = ("bounds", "band", "invert", "pixels")


def is_raster_file(file: File) -> bool:
    return file.suffix in IMAGE_SUFFIXES or image_format(file) is not None or is_esri_ascii(file)


def table_option(options: ReadOptions) -> str | None:
    """An option that is set, and that only a table can take."""
    if options.density not in (None, UNIFORM):
        return "density"
    return next((name for name in TABLE_OPTIONS if getattr(options, name) is not None), None)


def raster_option(options: ReadOptions) -> str | None:
    return next((name for name in RASTER_OPTIONS if getattr(options, name) is not None), None)


def raster_draft(file: File, options: ReadOptions, limits: FileLimits, findings: Findings) -> RasterDraft:
    """For a file that `is_raster_file`."""
    kind = image_format(file)
    if kind == "Tiff":
        return tiff_draft(file, options, limits, findings)
    if kind is not None and isinstance(picture := decoded(file, limits), Picture):
        return image_draft(picture, file.name, options, findings)
    if is_esri_ascii(file):
        return esri_draft(file, options, limits, findings)
    raise InputError(f"{file.name}: this is not a PNG, JPEG or TIFF, whatever its name. Save it as one.")


def checked_raster(
    draft: RasterDraft, options: ReadOptions, limits: FileLimits, findings: Findings
) -> RasterMeasure:
    source = draft.source
    if name := table_option(options):
        raise InputError(f"{name}: {source} is a raster, and has no columns. Leave {name} out.")
    if options.invert and not draft.is_image:
        raise InputError(f"invert: {source} holds values, and has no background. Leave invert out.")
    findings.notes.append("{}: a raster of {:,} rows and {:,} columns.".format(source, *draft.values.shape))
    findings.is_image = draft.is_image
    values = _known_values(draft, findings)
    if options.density == UNIFORM:
        values = (values > 0).astype(float)
    elif not draft.is_image:
        findings.notes.append(
            f"The density is constant on each pixel. Its sum of {values.sum():.6g} is scaled to 1."
        )
    with located(source):
        return placed_raster(replace(draft, values=values), options, limits, findings)


def _known_values(draft: RasterDraft, findings: Findings) -> Floats:
    """Missing values become 0, in place."""
    values = draft.values
    source = draft.source
    if missing := int(np.count_nonzero(is_missing := np.isnan(values))):
        if draft.has_nodata:
            findings.notes.append(f"{source}: no data, and so no mass, in {counted(missing, 'pixel')}.")
        else:
            findings.warnings.append(
                f"{_first(is_missing, source)}: the value is missing, so there is no mass. "
                "Fill it in, or write 0."
            )
        values[is_missing] = 0
    if (is_coded := is_sentinel(values)).any():
        findings.warnings.append(
            f"{_first(is_coded, source)}: it holds {sentinel_words(values[is_coded])}, so there is no mass. "
            "Declare it as the nodata value, or write 0."
        )
        values[is_coded] = 0
    if (is_negative := values < 0).any():
        raise InputError(
            f"{_first(is_negative, source)}: the value is negative ({values[is_negative][0]:g}). "
            "Use 0 or a positive number."
        )
    if (is_huge := values > MAX_MAGNITUDE).any():
        raise InputError(
            f"{_first(is_huge, source)}: the value is not a finite number below {MAX_MAGNITUDE:g}."
        )
    if (fill := likely_fill(values)) is not None:
        findings.warnings.append(
            f"{_first(values == fill, source)}: it holds {fill:.10g}, which often stands for no data, but "
            "was taken as an amount. If it is none, declare it as the nodata value, or write 0."
        )
    if not values.any():
        raise InputError(f"{source}: it is zero or missing everywhere. Give at least one positive value.")
    return values


def _first(marked: Bools, source: str) -> str:
    row, column = np.unravel_index(marked.argmax(), marked.shape)
    others = int(np.count_nonzero(marked)) - 1
    return f"{source}, row {row + 1}, column {column + 1}" + (f" and {others:,} more" if others else "")
