"""Every route and follow-up of release 0.1.0, through the public interface alone.

The numbers in numbers-0.1.0.json and the results in results-0.1.0.pickle.gz were made by commit
0fe8915. Never rewrite them with later code. To make them again, from a checkout of that commit:

    PYTHONPATH=. python path/to/release_cases.py OUTPUT_FOLDER

Each case names its truncation: "auto" keeps its numbers for ever, and the default need not.
"""

import gzip
import json
import pickle
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse, stats

import tmmd

NUMBERS = "numbers-0.1.0.json"
SPECIMENS = "results-0.1.0.pickle.gz"


def planted(n=26, m=22, width=4):
    """A difference that the tests see, with p-values mostly above the least possible."""
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(n, width)), rng.normal(size=(m, width))
    y[:, 0] += 1.3
    y[:, 1] *= 1.8
    return x, y


def large(n=5400, m=5000):
    """Enough rows to be folded, on a grid so that a specimen compresses."""
    rng = np.random.default_rng(2)
    x, y = rng.normal(size=(n, 2)), rng.normal(size=(m, 2)) + np.array([0.06, 0])
    return np.round(64 * x) / 64, np.round(64 * y) / 64


def batches(n=26, m=22):
    return np.arange(n) % 3, np.arange(m) % 3


def in_batches():
    return [v + 3 * s[:, None] for v, s in zip(planted(), batches(), strict=True)]


def in_units():
    return [values * [1, 10, 100, 0.1] for values in planted()]


def mostly_zero():
    return [sparse.csr_array(np.where(abs(v) > 0.8, v, 0)) for v in planted(width=10)]


def in_dask():
    import dask.array

    return [dask.array.from_array(values, chunks=(15, 4)) for values in planted()]


def with_gaps():
    x, y = planted()
    x[3, 1] = y[0, 2] = y[7, 0] = np.nan
    return pd.DataFrame(x, columns=list("abcd")), pd.DataFrame(y, columns=list("abcd"))


def constant():
    return np.ones((6, 2)), np.ones((5, 2))


def polynomial(a, b):
    return (1 + a @ b.T / a.shape[1]) ** 2


def case(truncation, data=planted, **options):
    return data, {"truncation": truncation, "rng": 7} | options


def drawn(truncation, data=planted, **options):
    return case(truncation, data, n_resamples=199, **options)


def permuted(truncation, data=planted, **options):
    return drawn(truncation, data, method="permutation", **options)


def mersenne(seed):
    return np.random.Generator(np.random.MT19937(seed))


def cases():
    """Names to data and options. Built afresh, since a test uses up its generator."""
    three = ["gaussian", "laplacian", "imq"]
    paired, pairs = partial(planted, 22, 22), (np.arange(22), np.arange(22))
    return {
        "auto": case("auto"),
        "auto-imq": drawn("auto", kernel="imq"),
        "auto-one-feature": drawn("auto", lambda: [v[:, 0] for v in planted()]),
        "auto-wide": drawn("auto", lambda: [v / 5 for v in planted(width=60)]),
        "d1": case(1),
        "d3": case(3),
        "d3-bootstrap": case(3, method="bootstrap"),
        "d2-permutation": permuted(2, kernel=tmmd.Laplacian(3)),
        "summed": case([3, 2, 1], kernel=three),
        "summed-bootstrap": drawn(2, kernel=["gaussian", "imq"], method="bootstrap"),
        "summed-permutation": permuted([1, 3], kernel=["gaussian", "imq"]),
        "split": case("split"),
        "split-bootstrap": drawn(tmmd.Split(3, 0.4), method="bootstrap"),
        "split-kernels": permuted("split", kernel=["gaussian", "imq"]),
        "full": drawn("full"),
        "full-kernels": drawn("full", kernel=["laplacian", "imq"]),
        "enumerated-auto": case("auto", partial(planted, 5, 6)),
        "enumerated-d2": case(2, partial(planted, 5, 5), method="permutation"),
        "enumerated-pairs": case("full", partial(planted, 8, 8), strata=(range(8), range(8))),
        "own-kernel": case(2, kernel=polynomial),
        "own-kernel-mixed": drawn("auto", kernel=[polynomial, "imq"]),
        "own-kernel-landmarks": drawn("full", kernel=polynomial, n_landmarks=10),
        "duplicates": case([1, 3], kernel=["gaussian", "gaussian"]),
        "duplicates-auto": drawn("auto", kernel=["imq", "imq"]),
        "strata-auto": drawn("auto", in_batches, strata=batches()),
        "strata-d2": case(2, in_batches, strata=batches(), standardize=True),
        "strata-split": permuted("split", in_batches, strata=batches()),
        "pairs-auto": drawn("auto", paired, strata=pairs),
        "pairs-bootstrap": drawn(3, paired, strata=pairs, method="bootstrap"),
        "standardize": drawn("auto", in_units, standardize=True),
        "landmarks-auto": drawn("auto", n_landmarks=16),
        "landmarks-d2": case(2, n_landmarks=16),
        "landmarks-split": permuted("split", n_landmarks=12),
        "landmarks-strata": drawn("full", in_batches, strata=batches(), n_landmarks=16),
        "folded-auto": drawn("auto", large, n_landmarks=8),
        "folded-d2": permuted(2, large, n_landmarks=8),
        "folded-strata": drawn(
            "full", partial(large, 7500, 3000), strata=batches(7500, 3000), n_landmarks=8
        ),
        # The half that is tested has over 10,000 rows.
        "folded-split": permuted("split", partial(large, 10_400, 10_000), n_landmarks=8),
        "large-asymptotic": case(2, large, n_landmarks=8),
        "sparse": drawn("auto", mostly_zero),
        "sparse-landmarks": case(3, mostly_zero, standardize=True, n_landmarks=16),
        "dask": case(3, in_dask, n_landmarks=16),
        "omit": drawn("auto", with_gaps, nan_policy="omit"),
        "propagate": case("auto", with_gaps, nan_policy="propagate"),
        "constant": case("auto", constant),
        "constant-d2": case(2, constant),
        "caveats": case(9, lambda: [np.round(v[:, :1]) for v in planted()]),
        "generator": drawn("auto", rng=np.random.default_rng(3)),
        "generator-split": permuted("split", n_landmarks=12, rng=np.random.default_rng(3)),
        "mersenne": drawn(2, method="bootstrap", n_landmarks=16, rng=mersenne(3)),
        "seed-sequence": drawn("full", rng=np.random.SeedSequence(3)),
        "scipy-permutation": case(
            2, method=stats.PermutationMethod(199, batch=50, rng=5), rng=None
        ),
        "scipy-monte-carlo": case(2, method=stats.MonteCarloMethod(199, batch=50, rng=5), rng=None),
    }


# No user's kernel: its pickle would be tied to one version of Python.
STORED = [
    *("auto", "d3-bootstrap", "summed", "split-kernels", "full", "enumerated-auto", "duplicates"),
    *("strata-d2", "pairs-auto", "standardize", "landmarks-auto", "landmarks-split", "folded-d2"),
    *("sparse", "omit", "propagate", "constant", "caveats", "generator", "generator-split"),
    *("mersenne", "scipy-permutation"),
]
STORED_PERTURBATIONS = ["auto", "landmarks-split"]
DEFAULT_GRID = ["d3", "generator"]


def result_of(name):
    data, options = cases()[name]
    return tmmd.two_sample(*data(), **options)


def columns(frame):
    """The columns that hold numbers, since words may change."""
    return dict(frame.select_dtypes(["number", "bool"]).items())


def variables(dataset):
    return {key: v.values for key, v in dataset.variables.items() if v.dtype.kind in "fiub"}


def outcome(result):
    return {
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "nobs": result.nobs,
        "n_omitted": result.n_omitted,
        "n_landmarks": result.n_landmarks or 0,
        "truncation": [] if isinstance(result.truncation, str) else result.truncation,
        "snr": [] if result.snr is None else result.snr,
    }


def perturbation_of(result, name):
    return result.perturbation(None if name in DEFAULT_GRID else [2.0])


def perturbation_numbers(check):
    tables = {
        "table": check.table.reset_index(),
        "stable_range": check.stable_range(),
        "sampling_error": check.sampling_error,
    }
    return {f"{t}.{key}": v for t, table in tables.items() for key, v in columns(table).items()}


def replay(result, name):
    again = tmmd.two_sample(*cases()[name][0](), **result.settings)
    return {"statistic": again.statistic, "pvalue": again.pvalue, "null": again.null_distribution}


def formula_power(method, result):
    return variables(method([result.nobs[0], 3 * result.nobs[0]]).to_dataset(name="power"))


def simulated_power(result):
    # A level of one half makes the count as sensitive as it can be to the draws.
    sizes = [min(result.nobs[0] // 2, size) for size in (9, 12)]
    power = result.simulate_power(sorted(set(sizes)), alpha=0.5, n_simulations=5, rng=11)
    return variables(power.to_dataset(name="power"))


FOLLOW_UPS = {
    "outcome": lambda r, _: outcome(r),
    "summary_frame": lambda r, _: columns(r.summary_frame().drop(columns="truncation")),
    "components": lambda r, _: variables(r.components),
    "null_distribution": lambda r, _: {"values": r.null_distribution},
    "effect_size": lambda r, _: {"value": r.effect_size},
    "effect_size_se": lambda r, _: {"value": r.effect_size_se},
    "conf_int": lambda r, _: {"95": r.conf_int(), "80": r.conf_int(0.2)},
    "perturbation": lambda r, name: perturbation_numbers(perturbation_of(r, name)),
    "feature_contributions": lambda r, _: columns(r.feature_contributions().sort_index()),
    "local_power": lambda r, _: formula_power(r.local_power, r),
    "fixed_power": lambda r, _: formula_power(r.fixed_power, r),
    "simulate_power": lambda r, _: simulated_power(r),
    "sample_size": lambda r, _: variables(r.sample_size()),
    "replay": replay,
}


def shared_generator(make, **options):
    """Two tests in a row, and the draw after them, show how far each moves the generator."""
    rng = make(4)
    results = [tmmd.two_sample(*planted(), rng=rng, n_resamples=199, **options) for _ in range(2)]
    return {
        "next_draw": rng.random(),
        "statistic": [result.statistic for result in results],
        "pvalue": [result.pvalue for result in results],
        "null": [result.null_distribution for result in results],
        "replayed_pvalue": [tmmd.two_sample(*planted(), **r.settings).pvalue for r in results],
    }


def feature_sets(truncation, data=planted, seed=int, **options):
    sets = {"shift": [0, 2], "both": [0, 1, 3], "scale": [1], "null": [2, 3], "partly": [1, 2, 99]}
    table = tmmd.two_sample_sets(*data(), sets, truncation=truncation, rng=seed(7), **options)
    leading = [feature for features in table.sort_index().leading_features for feature in features]
    order = [list(sets).index(name) for name in table.index]
    return columns(table.sort_index()) | {"order": order, "leading_features": leading}


def comparison(seed):
    # "TMMD" is left out: it is the default, whichever that is.
    tests = (
        "TMMD(d=1) TMMD(split) MMD MMD(split) MMDAgg MMDAggInc MMD-FUSE Mahalanobis-MMD "
        "Martingale-MMD BMMD xMMD SpectrumMMD SpectraRegu LinearTimeMMD"
    )
    table = tmmd.compare(*planted(), tests=tests.split(), rng=seed(7))
    return {f"{row}.{key}": table.loc[row, key] for row in table.index for key in OUTCOME}


def baseline(name):
    test = getattr(tmmd.baselines, name)
    results = [
        test(*planted(), rng=7),
        test(*in_units(), standardize=True, rng=np.random.default_rng(8)),
    ]
    return {key: [getattr(result, key) for result in results] for key in OUTCOME}


OUTCOME = ("statistic", "pvalue")
BASELINES = [
    *("block_mmd", "cross_mmd", "linear_mmd", "mahalanobis_mmd", "martingale_mmd", "mmd"),
    *("mmd_agg", "mmd_agg_inc", "mmd_fuse", "mmd_split", "spectral_regularized_mmd"),
    "spectrum_mmd",
]
SHARED = {
    "auto": {"truncation": "auto"},
    "bootstrap": {"truncation": 2, "method": "bootstrap"},
    "split-landmarks": {"truncation": "split", "method": "permutation", "n_landmarks": 12},
}
CALLS = {
    **{
        f"shared-{kind}-{name}": partial(shared_generator, make, **options)
        for kind, make in {"pcg64": np.random.default_rng, "mersenne": mersenne}.items()
        for name, options in SHARED.items()
    },
    "sets-staged": partial(feature_sets, "auto"),
    "sets-last-stage": partial(feature_sets, "auto", partial(planted, 70, 60)),
    "sets-n-resamples": partial(feature_sets, "auto", n_resamples=499),
    "sets-asymptotic": partial(feature_sets, 2, correction="holm"),
    "sets-bootstrap": partial(feature_sets, 2, method="bootstrap"),
    "sets-split": partial(feature_sets, "split", method="permutation", n_resamples=299),
    "sets-strata": partial(feature_sets, "full", in_batches, strata=batches(), standardize=True),
    "sets-landmarks": partial(feature_sets, "auto", n_landmarks=8, n_resamples=299),
    "sets-enumerated": partial(feature_sets, "full", partial(planted, 5, 6)),
    "sets-generator": partial(feature_sets, "full", seed=np.random.default_rng),
    "compare": partial(comparison, int),
    "compare-generator": partial(comparison, np.random.default_rng),
    **{f"baseline-{name}": partial(baseline, name) for name in BASELINES},
}


def digest(values):
    """A short array whole. Of a long one its size, four entries, and sums weighted by place."""
    values = np.asarray(values, dtype=float).ravel()
    if values.size <= 10:
        return values
    finite = np.isfinite(values)
    weighted = (np.linspace(1, 2, values.size) * values)[finite]
    entries = values[np.linspace(0, values.size - 1, 4).astype(int)]
    # Positive and negative parts apart, so that nothing cancels.
    sums = weighted.clip(min=0).sum(), weighted.clip(max=0).sum()
    return np.array([values.size, finite.sum(), *entries, *sums])


def plain(numbers):
    def rounded(value, key):
        if not np.isfinite(value):
            return str(value)
        value = float(f"{value:.9g}")
        if "pvalue" not in key:
            value = round(value, 12)
        return int(value) if value == int(value) and abs(value) < 1e9 else float(value)

    return {key: [rounded(v, key) for v in digest(values)] for key, values in numbers.items()}


def followed_up(results, follow_ups):
    numbers = {}
    for name, result in results.items():
        for follow_up, call in follow_ups.items():
            try:
                numbers[f"{name}/{follow_up}"] = plain(call(result, name))
            except ValueError as error:
                # A later release may answer what this one refuses.
                print(f"{name}/{follow_up} is not pinned: {error}")
    return numbers


def write_numbers(path, numbers):
    lines = (f'"{key}":{json.dumps(v, separators=(",", ":"))}' for key, v in numbers.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_specimens(path, results):
    # Each is pickled apart, so that one that fails to open does not hide the others.
    stored = {name: pickle.dumps(result, 4) for name, result in results.items()}
    path.write_bytes(gzip.compress(pickle.dumps(stored, 4), mtime=0))


def write(folder):
    numbers = {name: plain(call()) for name, call in CALLS.items()}
    numbers |= followed_up({name: result_of(name) for name in cases()}, FOLLOW_UPS)
    write_numbers(folder / NUMBERS, numbers)
    stored = {name: result_of(name) for name in STORED}
    for name in STORED_PERTURBATIONS:
        stored[f"{name}/perturbation"] = perturbation_of(result_of(name), name)
    write_specimens(folder / SPECIMENS, stored)


if __name__ == "__main__":
    warnings.simplefilter("ignore", tmmd.TMMDWarning)
    write(Path(sys.argv[1]))
