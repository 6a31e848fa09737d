"""Set tmmd up, try it and check it. Needs only Python 3.11 or later; writes to .dev/.

python dev.py demo            analyse the Khan tumour data
python dev.py test [STEP...]  run every check, or those named:
                              ruff mypy pytest sphinx reproduce lintr roxygen rcheck
python dev.py docs            build the manual into docs/_build/html
python dev.py run CMD...      run any command in the environment of the checks
python dev.py lowest [ARG...] run pytest on the oldest Python and dependencies that we declare
"""

import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("tmmd needs Python 3.11 or later.")

import tomllib

ROOT = Path(__file__).resolve().parent
DEV = ROOT / ".dev"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

# The two chains run side by side. A step is one or more commands.
PYTHON_STEPS = {
    "ruff": ["ruff check", "ruff format --check"],
    "mypy": ["mypy"],
    "pytest": ["pytest -q -n auto --maxprocesses 8 --dist worksteal"],
    "sphinx": ["sphinx-build -q -W -E -d docs/_build/doctrees docs docs/_build/html"],
    "reproduce": ["python benchmarks/reproduce.py --quick"],
}
R_STEPS = {name: [f"Rscript .ci/r-checks.R {name}"] for name in ("lintr", "roxygen", "rcheck")}
STEPS = PYTHON_STEPS | R_STEPS

DEMO = """
import tmmd
x, y = tmmd.datasets.load("khan").groups("EWS", "RMS")
print(tmmd.two_sample(x, y, rng=0).summary())
"""

GET_MICROMAMBA = """
import asyncio, sys, rattler
async def main():
    machine = rattler.VirtualPackage.detect()
    records = await rattler.solve(["conda-forge"], ["micromamba"], virtual_packages=machine)
    await rattler.install(records, sys.argv[1], show_progress=False)
asyncio.run(main())
"""


# Environments


def call(*command, env=None):
    """Run a command in the checkout, and stop if it fails."""
    if status := subprocess.call(command, cwd=ROOT, env=env):
        sys.exit(status)


def ensure(name, recipe, build):
    """Return .dev/NAME, first calling `build` unless it was made here from the same recipe."""
    prefix = DEV / name
    stamp = prefix / "recipe.sha256"
    digest = hashlib.sha256(repr((str(prefix), recipe)).encode()).hexdigest()
    if not (stamp.exists() and stamp.read_text() == digest):
        print(f"Setting up {prefix.relative_to(ROOT)} (once) ...", flush=True)
        shutil.rmtree(prefix, ignore_errors=True)
        DEV.mkdir(exist_ok=True)
        build(prefix)
        stamp.write_text(digest)
    return prefix


def venv(name, requirements):
    """Return the Python of a virtual environment that holds the requirements."""
    python = DEV / name / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def build(prefix):
        if importlib.util.find_spec("ensurepip"):
            call(sys.executable, "-m", "venv", prefix)
            call(python, "-m", "pip", "install", "-q", *requirements)
        elif importlib.util.find_spec("pip"):  # Debian packages ensurepip separately
            call(sys.executable, "-m", "venv", "--without-pip", prefix)
            call(sys.executable, "-m", "pip", "--python", python, "install", "-q", *requirements)
        else:
            sys.exit("This Python has no pip. On Debian or Ubuntu: sudo apt install python3-venv")

    ensure(name, (sys.version, requirements), build)
    return python


def conda_tool():
    """Return the user's conda tool or, failing that, a micromamba of our own."""
    for name in ("micromamba", "mamba", "conda"):
        if found := shutil.which(name):
            return Path(found)

    def build(prefix):
        call(venv("rattler", ["py-rattler>=0.28,<0.31"]), "-c", GET_MICROMAMBA, prefix)

    return ensure("micromamba", GET_MICROMAMBA, build) / "bin" / "micromamba"


def conda_env(name, spec):
    """Return the prefix of a conda-forge environment, given the text of its YAML file."""
    if os.name == "nt":
        sys.exit("The checks need Linux or macOS. On Windows, run them in WSL.")

    def build(prefix):
        file = prefix.with_suffix(".yml")
        file.write_text(spec, encoding="utf-8")
        call(conda_tool(), "env", "create", "--yes", "--quiet", "--prefix", prefix, "--file", file)

    return ensure(name, spec, build)


def activated(prefix):
    """Return the variables under which commands use this environment and no other."""
    foreign = ("PYTHONHOME", "R_HOME", "R_LIBS", "R_LIBS_SITE", "VIRTUAL_ENV")
    env = {name: value for name, value in os.environ.items() if name not in foreign}
    env |= {
        "PATH": os.pathsep.join([str(prefix / "bin"), *os.get_exec_path()]),
        "CONDA_PREFIX": str(prefix),
        "PYTHONPATH": str(ROOT),
        "PYTHONNOUSERSITE": "1",
        "RETICULATE_PYTHON": str(prefix / "bin" / "python"),
        "R_LIBS_USER": str(prefix / "lib" / "R" / "library"),
    }
    if (studies := ROOT.parent / "shared" / "data").is_dir():
        env["TMMD_DATA"] = str(studies)
    return env


def main_environment():
    return activated(conda_env("env", (ROOT / "environment.yml").read_text(encoding="utf-8")))


def for_checks(env):
    """Give each process one thread, and keep the data loader off the network."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    return env | threads | {"TMMD_DATA": env.get("TMMD_DATA") or str(DEV / "data")}


def lowest_versions():
    """Pin the dependencies, and Dask, at their lower bounds. rpy2 is left out: it needs R."""
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dask"]
    return [requirement.replace(">=", "==") for requirement in declared]


# Checks


def run_step(name, env):
    """Run a step, print its output in one piece, and return whether it passed and its time."""
    if name in R_STEPS:  # the R package must work from its own copy of the Python code
        env = env | {"PYTHONPATH": ""}
    start = time.monotonic()
    runs = [
        subprocess.run(
            shlex.split(command),
            cwd=ROOT,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
        for command in STEPS[name]
    ]
    output = b"".join(done.stdout for done in runs).decode(errors="replace")
    print(f"\n=== {name}\n{output}", end="", flush=True)
    return all(done.returncode == 0 for done in runs), time.monotonic() - start


# Commands


def demo():
    call(venv("demo", PROJECT["dependencies"]), "-c", DEMO)


def test(*names):
    if unknown := [name for name in names if name not in STEPS]:
        sys.exit(f"No step is called {unknown[0]!r}. Choose from: {' '.join(STEPS)}")
    env = for_checks(main_environment())
    print(f"Running {' '.join(names or STEPS)}. Each prints when it ends.", flush=True)

    def run_chain(chain):
        return {name: run_step(name, env) for name in chain if name in (names or STEPS)}

    with ThreadPoolExecutor() as pool:
        python_results, r_results = pool.map(run_chain, [PYTHON_STEPS, R_STEPS])
    results = python_results | r_results
    print()
    for name, (passed, seconds) in results.items():
        print(f"{name:<10} {'ok' if passed else 'FAILED':<6} {seconds:4.0f} s")
    if not all(passed for passed, _ in results.values()):
        sys.exit(1)


def docs():
    call(*shlex.split(STEPS["sphinx"][0]), env=main_environment())
    print(f"Open {ROOT / 'docs/_build/html/index.html'}")


def run(*command):
    env = main_environment()
    if not shutil.which(command[0], path=env["PATH"]):
        sys.exit(f"{command[0]}: no such command")
    sys.exit(subprocess.call(command, env=env))


def lowest(*arguments):
    pins = ", ".join(f'"{pin}"' for pin in lowest_versions())
    spec = f"""
channels: [conda-forge, nodefaults]
dependencies:
  - python={PROJECT["requires-python"].removeprefix(">=")}
  - pip
  - pip: [{pins}, hatchling, hypothesis, mpmath, pytest, pytest-xdist, scikit-learn]
"""
    env = for_checks(activated(conda_env("lowest", spec)))
    call(*shlex.split(STEPS["pytest"][0]), *arguments, env=env)


def main(name="--help", *arguments):
    # No `match` here: an old Python must parse this file to be told that it is too old.
    if name in ("-h", "--help"):
        print(__doc__)
    elif name in ("demo", "docs") and not arguments:
        {"demo": demo, "docs": docs}[name]()
    elif name in ("test", "lowest") or (name == "run" and arguments):
        {"test": test, "lowest": lowest, "run": run}[name](*arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
