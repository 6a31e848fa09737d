import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import tmmd

PACKAGE = Path(tmmd.__file__).parent
# A part may import from itself and from earlier parts. docs/contributing.md has the same order.
LAYERS = [
    "_types", "_messages", "_errors", "_progress", "_threads", "_sorting", "_chi2mix", "_input",
    "_design", "_geometry", "_kernels", "_statistics", "_inference", "_engine", "_formats",
    "power", "_analysis", "_report", "_perturbation", "datasets", "_scan", "baselines",
    "_result", "_two_sample", "_k_sample", "_manova", "_compare", "simulation", "_r",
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
        assert not imported & {"Design", "Model", "Sample", "Scheme"}, file.name


def trees(pattern):
    files = sorted(PACKAGE.glob(pattern))
    assert files
    return {
        file.relative_to(PACKAGE).as_posix(): ast.parse(file.read_text(encoding="utf-8"))
        for file in files
    }


def libraries(tree):
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    return {(getattr(n, "module", None) or a.name).split(".")[0] for n in nodes for a in n.names}


def test_the_map_lists_the_layers_in_order():
    page = (PACKAGE.parent / "docs" / "contributing.md").read_text(encoding="utf-8")
    table = page.split("| part | job |")[1].split("\n\n")[0]
    parts = " ".join(row.split("|")[1] for row in table.strip().splitlines())
    assert re.findall(r"`(\w+)/?`", parts) == LAYERS


def test_reports_compute_no_statistics():
    arithmetic = {
        "_chi2mix",
        "_statistics.linear",
        "_statistics.quadratic",
        "_geometry.adjust",
        "_geometry.spectrum",
    }
    arithmetic |= {f"_inference.{name}" for name in ("calibration", "calibrator", "pvalues", "run")}
    for module, needs in imports().items():
        if module.startswith("tmmd._report"):
            assert not needs & {f"tmmd.{name}" for name in arithmetic}, module
    for name, tree in trees("_report/**/*.py").items():
        assert "scipy" not in libraries(tree), name


def test_nobody_looks_behind_a_kernel_or_a_geometry():
    inside = trees("_geometry/*.py") | trees("_kernels.py")
    private = {
        name
        for tree in inside.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", name := node.attr)
    }
    assert {"_spectra", "_kind"} <= private
    used = [
        (name, ast.unparse(node))
        for name, tree in trees("**/*.py").items()
        for node in ast.walk(tree)
        if name not in inside and isinstance(node, ast.Attribute) and node.attr in private
    ]
    assert [(name, text) for name, text in used if not re.fullmatch(r"self\.\w+", text)] == []


def test_r_does_not_parse_messages():
    (tree,) = trees("_r/wording.py").values()
    assert "re" not in libraries(tree)


def test_importing_and_testing_load_nothing_heavy():
    script = "import sys, tmmd; tmmd.two_sample([1, 2, 4], [3, 5, 9]); print(*sys.modules)"
    command = [sys.executable, "-c", script]
    output = subprocess.run(command, cwd=PACKAGE.parent, capture_output=True, text=True, check=True)
    heavy = {"dask", "joblib", "matplotlib", "pandas", "pooch", "rpy2", "statsmodels", "xarray"}
    assert not heavy & set(output.stdout.split())
