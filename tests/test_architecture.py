import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import tmmd

PACKAGE = Path(tmmd.__file__).parent
# A part may import from itself and from earlier parts. docs/contributing.md has the same order.
LAYERS = [
    "_types", "_messages", "_errors", "_progress", "_chi2mix", "_input", "_design", "_geometry",
    "_kernels", "_statistics", "_inference", "_engine", "_formats",
    "power", "_analysis", "_report", "_perturbation", "datasets", "_sets", "baselines",
    "_result", "_two_sample", "_compare", "simulation", "_r",
]  # fmt: skip


def imports():
    """Each module's imports from the package, those inside functions included."""
    found = {}
    for file in PACKAGE.rglob("*.py"):
        parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        found[name] = set()
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                found[name] |= {base} if node.module else {f"{base}.{a.name}" for a in node.names}
            elif isinstance(node, ast.ImportFrom | ast.Import):
                modules = [getattr(node, "module", None) or alias.name for alias in node.names]
                # R loads the package under another name.
                assert "tmmd" not in {module.split(".")[0] for module in modules}, name
    return found


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_imports_point_one_way():
    graph = imports()
    del graph["tmmd"]
    upward = [(a, b) for a, needs in graph.items() for b in needs if layer(b) > layer(a)]
    assert upward == []
    TopologicalSorter(graph).prepare()  # raises on a cycle


def test_the_geometry_cannot_see_the_labels():
    for file in (PACKAGE / "_geometry").glob("*.py"):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        imported = {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
        assert not imported & {"Design", "Sample"}, file.name


def test_importing_and_testing_load_nothing_heavy():
    script = "import sys, tmmd; tmmd.two_sample([1, 2, 4], [3, 5, 9]); print(*sys.modules)"
    command = [sys.executable, "-c", script]
    output = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, check=True)
    heavy = {"dask", "joblib", "matplotlib", "pandas", "pooch", "rpy2", "statsmodels", "xarray"}
    assert not heavy & set(output.stdout.split())
