"""The parts of the Mesh check page."""

import shlex
from functools import partial

import streamlit as st

from mft.dashboard.figures import show_figure
from mft.dashboard.page import show_code
from mft.dashboard.uploads.remarks import chosen_options
from mft.dashboard.uploads.slot import Slot, remembered
from mft.dashboard.uploads.templates import TEMPLATES
from mft.io.files import File
from mft.io.findings import counted
from mft.io.mesh_csv import mesh_csvs
from mft.io.mesh_report import MeshReport
from mft.measures.plane import MeshMeasure
from mft.plots.mesh_check import mesh_check_figure

EXAMPLES = {
    "untidy": ("Untidy, but harmless", ["examples/lake_nodes.csv", "examples/lake_elements.csv"]),
    "faulty": ("With faults", ["examples/faulty_triangles.csv"]),
    "districts": ("Districts from a GIS", ["districts.geojson"]),
}


def example_slot(name: str) -> Slot:
    paths = [TEMPLATES / file for file in EXAMPLES[name][1]]
    return remembered(
        f"mesh example {name}", lambda: Slot(files=[File(path.name, path.read_bytes()) for path in paths])
    )


def show_report(report: MeshReport | None) -> None:
    """The verdict, the picture and the cleaned files."""
    figure = None if report is None else mesh_check_figure(report)
    if report is None or figure is None:
        st.info("There is nothing to draw until the fault is mended.", icon=":material/hide_image:")
        return
    values = {"Verdict": counted(len(report.faults), "fault") if report.faults else "Valid"}
    if (mesh := report.mesh) is not None:
        values |= {
            "Vertices": f"{len(mesh.vertices):,}",
            "Triangles": f"{len(mesh.triangles):,}",
            "Area": f"{mesh.area:.6g}",
        }
    with st.container(horizontal=True, gap="medium"):
        for label, value in values.items():
            st.metric(label, value, width="content")
    caption = (
        "Red marks the shapes at fault."
        if report.faults
        else "The stronger the colour, the higher the density."
    )
    if hanging := len(report.hanging_nodes):
        caption += (
            f" It has {counted(hanging, 'hanging node')}, where a corner lies on another triangle's side. "
            "The fast method allows them, and the published method does not."
        )
    show_figure(figure, "mesh check", caption)
    if report.measure is not None:
        with st.container(horizontal=True):
            for name in ("vertices.csv", "triangles.csv"):
                st.download_button(
                    f"Cleaned {name}",
                    partial(_cleaned, report.measure, name),
                    name,
                    on_click="ignore",
                    icon=":material/download:",
                    help="Repaired, counted from 0, and with the density scaled to mass 1.",
                )


def _cleaned(measure: MeshMeasure, name: str) -> bytes:
    return mesh_csvs(measure)[name]


def show_check_code(slot: Slot) -> None:
    options = {
        name: value for name, value in chosen_options(slot).items() if (name, value) != ("project", False)
    }
    names = [file.name for file in slot.files]
    arguments = ", ".join([*map(repr, names), *(f"{name}={value!r}" for name, value in options.items())])
    flags = []
    for name, value in options.items():
        flag, text = name.replace("_", "-"), ",".join(value) if isinstance(value, list) else str(value)
        flags += [f"--{'' if value else 'no-'}{flag}"] if isinstance(value, bool) else [f"--{flag}", text]
    show_code(
        f"import mft\n\nreport = mft.check_mesh({arguments})\n"
        'print(*report.notes, *report.repairs, *report.warnings, *report.faults, sep="\\n")',
        shlex.join(["mft", "check", *names, *flags, "--out", "cleaned", "--plot", "mesh.html"]),
        "The examples' files are in data/templates.",
    )
