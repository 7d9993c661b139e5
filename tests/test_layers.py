"""The layers import one way only."""

import ast
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import mft

PACKAGE = Path(mft.__file__).parent
# Each may import from itself and from those before it. Other modules directly under mft come before all.
LAYERS = [
    "processes",
    "geometry",
    "measures",
    "couplings",
    "formulas",
    "problems",
    "oracles",
    "proofs",
    "solvers",
    "verification",
    "answers",
    "io",
    "rehearsal",
    "plots",
    "study",
    "dashboard",
    "commands",
    "cli",
    "__main__",
]
# Methods that reach a later layer, and import it when they are called.
EXCEPTIONS = {
    ("answers/comparison.py", "mft.io.export_folder.export_comparison"),
    ("solvers/answer_methods.py", "mft.io.export_folder.export_result"),
    ("display.py", "mft.plots.entry"),
    ("solvers/answer_methods.py", "mft.answers.results.Answers"),
    ("solvers/equilibrium.py", "mft.io.result_files.results.save_result"),
}
IMPORTERS = ("import_module", "resolve_name")
ALREADY_LOADED = {
    "from mft import __version__",
    "from mft.io.result_files.results import save_result",
    "import resource",
}
SLOW_LIBRARIES = {
    "dask",
    "distributed",
    "highspy",
    "meshio",
    "numba",
    "ot",
    "pandas",
    "plotly",
    "pulp",
    "streamlit",
}


@cache
def imports():
    """Every (file, imported name) of the package, those inside functions included."""
    return [each for path in sorted(PACKAGE.rglob("*.py")) for each in imports_of(path)]


def imports_of(path):
    file = path.relative_to(PACKAGE)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((file.as_posix(), alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), ".".join(["mft", *file.parts[:-1]]))
            yield from ((file.as_posix(), f"{module}.{alias.name}") for alias in node.names)


def rank_of_file(file):
    top = file.split("/")[0].removesuffix(".py")
    return LAYERS.index(top) if top in LAYERS else -1


def rank_of_name(name):
    top = name.partition(".")[2].split(".")[0]
    if not top or top in mft.__all__:
        # The public interface gathers the layers up to io.
        return LAYERS.index("io") + 0.5
    return rank_of_file(top)


def test_every_package_has_a_place_in_the_order():
    assert {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.glob("*/*.py")} <= set(LAYERS)


def test_no_layer_imports_from_a_later_one():
    backwards = {
        (file, name)
        for file, name in imports()
        if file != "__init__.py" and name.split(".")[0] == "mft" and rank_of_name(name) > rank_of_file(file)
    }
    assert backwards == EXCEPTIONS


def test_the_checking_code_takes_nothing_from_the_solvers_but_their_result():
    taken = {name for file, name in imports() if file == "verification.py" and name.startswith("mft.solvers")}
    assert taken == {"mft.solvers.equilibrium.Equilibrium"}


def test_only_the_dashboard_and_its_command_use_streamlit():
    users = {file for file, name in imports() if name.split(".")[0] == "streamlit"}
    assert {file for file in users if not file.startswith("dashboard/")} <= {"commands/app.py"}


def test_streamlits_private_parts_are_used_in_one_module_alone():
    # The command starts the server as the `streamlit` program does. DeltaGenerator only names a type.
    public = ("streamlit.errors.", "streamlit.typing.", "streamlit.delta_generator.DeltaGenerator")
    private = {(file, name) for file, name in imports() if name.startswith("streamlit.")}
    assert {each for each in private if not each[1].startswith(public)} <= {
        ("commands/app.py", "streamlit.web.cli.main")
    }
    for word in ("streamlit.runtime", "js-plotly", "nsewdrag"):
        users = [path.name for path in PACKAGE.rglob("*.py") if word in path.read_text(encoding="utf-8")]
        assert users == ["internals.py"]


def unguarded_imports(node, in_function=False):
    """The lines under `node` that import inside a function without the lock, or leave it to SciPy."""
    if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "IMPORT_LOCK":
        return
    by_name = isinstance(node, ast.Call) and ast.unparse(node.func).endswith(IMPORTERS)
    if by_name or isinstance(node, ast.Import | ast.ImportFrom):
        line = ast.unparse(node)
        if in_function or line == "import scipy":
            yield line
    for child in ast.iter_child_nodes(node):
        yield from unguarded_imports(child, in_function or isinstance(node, ast.FunctionDef))


def test_imports_that_are_put_off_take_the_lock():
    # The command line has one thread.
    files = set(PACKAGE.rglob("*.py")) - {PACKAGE / "cli.py", *PACKAGE.glob("commands/*.py")}
    found = {line for path in files for line in unguarded_imports(ast.parse(path.read_bytes()))}
    assert found == ALREADY_LOADED


def test_importing_the_package_and_its_command_loads_no_slow_library():
    code = "import sys, mft.cli, mft.commands.solve, mft.commands.study; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not SLOW_LIBRARIES.intersection(loaded)


def test_a_page_can_show_its_title_before_scipy_and_pandas_are_loaded():
    code = "import sys, mft.dashboard.page; print(*sys.modules)"
    assert not {"pandas", "scipy"} & set(
        subprocess.check_output([sys.executable, "-c", code], text=True).split()
    )
