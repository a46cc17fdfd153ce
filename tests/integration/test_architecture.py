"""Imports run one way, and the package installs and runs away from the checkout."""

import ast
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import networkx as nx
import pytest

import species

# From the bottom up. A package imports only from those before it.
LAYERS = [
    "support",
    "algebra",
    "series",
    "core",
    "language",
    "equations",
    "objects",
    "sampling",
    "questions",
    "interface",
]
# What a folder may not reach, even through other modules.
KEPT_APART = {
    "core": {"series"},
    "language": {"series"},
    "objects.oracle": {"series", "equations"},
    "objects.listing": {"series", "equations"},
}
PACKAGE = Path(species.__file__).parent


def dotted(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def modules():
    """An arc from each module to each that it imports, inside functions too."""
    graph = nx.DiGraph()
    for path in PACKAGE.glob("*/**/*.py"):
        graph.add_node(dotted(path), folder=dotted(path.parent), imports=set(imports(path)))
    for module, names in graph.nodes(data="imports"):
        own = (name.removeprefix("species.") for name in names if name.startswith("species."))
        graph.add_edges_from([(module, name if name in graph else name.rpartition(".")[0]) for name in own])
    return graph


def layer(module):
    return module.partition(".")[0]


def test_imports_run_downwards(modules):
    assert set(map(layer, modules)) == set(LAYERS)
    assert [(a, b) for a, b in modules.edges if LAYERS.index(layer(a)) < LAYERS.index(layer(b))] == []


def test_no_modules_import_each_other(modules):
    assert [group for group in nx.strongly_connected_components(modules) if len(group) > 1] == []


@pytest.mark.parametrize("folder", KEPT_APART)
def test_the_oracle_and_the_tree_know_no_equations(modules, folder):
    inside = [module for module in modules if f"{module}.".startswith(f"{folder}.")]
    reached = {layer(other) for module in inside for other in nx.descendants(modules, module)}
    assert "algebra" in reached and reached.isdisjoint(KEPT_APART[folder])


def test_numba_stays_with_the_kernel(modules):
    users = [m for m, names in modules.nodes(data="imports") if "numba" in map(layer, names)]
    assert {modules.nodes[module]["folder"] for module in users} == {"series.engines.modular", "support"}


def test_the_unit_tests_mirror_the_package(root):
    tests = [path.relative_to(root / "tests/unit") for path in (root / "tests/unit").rglob("test_*.py")]
    subjects = [PACKAGE / path.with_name(path.name.removeprefix("test_")) for path in tests]
    strays = [path for path in subjects if not path.exists() and not path.with_suffix("").is_dir()]
    assert tests and strays == []


def test_nothing_is_evaluated_as_python(root):
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (root / "species").rglob("*.py"))
    called = {
        ast.unparse(node.func).split(".")[-1]
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
    }
    assert "Symbol" in called
    assert called.isdisjoint({"eval", "exec", "sympify", "parse_expr", "lambdify", "S"})


def test_the_wheel_built_from_the_sdist_runs_elsewhere(root, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, root],
        check=True,
        capture_output=True,
    )
    [wheel] = tmp_path.glob(f"species_dsl-{species.__version__}-*.whl")
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel],
        check=True,
        capture_output=True,
    )
    # The dependencies are borrowed through a path file, which does not bring the editable install along.
    [packages] = (tmp_path / "env" / "lib").glob("python*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = {
        "cwd": tmp_path,
        "text": True,
        "env": {k: v for k, v in os.environ.items() if k != "PYTHONPATH"},
    }
    assert Path(
        subprocess.check_output([python, "-c", "import species; print(species.__file__)"], **options)
    ).is_relative_to(tmp_path)
    assert "3049713" in subprocess.check_output(
        [python.with_name("species"), "count", root / "examples/sat.spec", "-n", "4"], **options
    )


def test_a_small_count_imports_no_heavy_library(root):
    code = "import sys, species; species.family('SAT').count(7); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True).split()
    assert {"flint", "numpy", "numba", "networkx", "sympy"}.isdisjoint(loaded) and "lark" in loaded
