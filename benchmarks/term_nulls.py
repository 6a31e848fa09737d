"""Studies in which one term of a formula does nothing, beside others that do a lot.

A study takes a generator and whether the term has an effect, and gives the term's name and the
arguments of ``tmmd.manova``. term_error_rates.py measures them.
"""

from functools import cache, partial

import numpy as np
from hard_nulls import moved, values

import tmmd

UNBALANCED, THREE_DIETS = [[4, 12], [14, 6]], [[5, 12, 7], [13, 5, 8]]


@cache
def arrays():
    """Real rows: 400 of Khan's genes, less the mean of each kind of tumour."""
    khan = tmmd.datasets.load("khan")
    genes = khan.data.iloc[:, :400]
    return (genes - genes.groupby(np.asarray(khan.labels)).transform("mean")).to_numpy()


def rows(kind, rng, signal, spread=1):
    if kind == "arrays":
        return signal + spread * arrays()[rng.permutation(len(arrays()))[: len(signal)]]
    if kind == "exponential":
        return signal + spread * (rng.exponential(size=signal.shape) - 1)
    return values(kind, rng, signal, spread)


def strong(rng, variable, width, size=1.0):
    """An effect of `variable` on every column."""
    return size * np.outer(variable, rng.normal(size=width))


def gradient(rng, effect, kind, width, size, n=40, doses=None, beside=None, **options):
    """A dose, perhaps beside a factor or a number that predicts it and changes the spread."""
    other = rng.normal(size=n) if beside == "number" else rng.integers(3, size=n) - 1.0
    dose = rng.normal(size=n) + 0.7 * other * bool(beside)
    dose = np.exp(dose) if doses == "skewed" else np.round(dose) if doses == "few" else dose
    signal = moved(effect * dose / dose.std(), width, size)
    signal += strong(rng, other, width, 0.3 if kind == "counts" else 1) * bool(beside)
    spread = np.exp(0.3 * other * bool(beside))[:, None]
    formula = {None: "dose", "factor": "dose + C(other)", "number": "dose + other"}[beside]
    study = {"data": rows(kind, rng, signal, spread), "variables": {"dose": dose, "other": other}}
    return "dose", study | {"formula": formula} | options


def factorial(rng, effect, term, cells, kind, width, size, age=False, **options):
    """Genotype by diet, with these numbers of rows. The other terms shift and rescale the rows."""
    genotype, diet = np.divmod(np.repeat(range(np.size(cells)), np.ravel(cells)), len(cells[0]))
    years = rng.normal(size=len(diet)) + 0.5 * genotype
    tested = genotype if term == "genotype" else genotype * (diet == 1)
    signal = moved(effect * tested, width, size) + strong(rng, diet, width)
    spread = 1.4**diet
    if term != "genotype":
        signal, spread = signal + strong(rng, genotype, width), spread * 1.4**genotype
    signal += strong(rng, years, width) * age
    variables = {"genotype": genotype.astype(str), "diet": diet.astype(str), "age": years}
    data = rows(kind, rng, signal, spread[:, None])
    if kind == "skewed":  # means add up on the scale given
        data = signal + spread[:, None] * rng.exponential(size=signal.shape)
        data -= spread[:, None]
    formula = "genotype * diet" + " + age" * age
    return term, {"data": data, "formula": formula, "variables": variables} | options


def rare_levels(rng, effect, width, size):
    """Six substrates, two of which have a single row, beside a number."""
    substrate = np.repeat(range(6), [15, 12, 8, 3, 1, 1])
    water = rng.normal(size=len(substrate)) + 0.3 * substrate
    signal = strong(rng, water, width) + moved(effect * (substrate == 1), width, size)
    variables = {"substrate": substrate.astype(str), "water": water}
    study = {"data": rows("heavy", rng, signal), "variables": variables}
    return "substrate", study | {"formula": "substrate + water"}


def bent(age):
    return age + 0.3 * age**2


def slopes(rng, effect, kind, width, size, curve=np.positive, sizes=(16, 34)):
    """Whether age acts alike in two genotypes, of which one is older and noisier."""
    genotype = np.repeat(range(2), sizes)
    age = rng.normal(size=len(genotype)) + 0.7 * genotype
    signal = strong(rng, curve(age), width) + strong(rng, genotype, width)
    signal += moved(effect * genotype * age, width, size)
    data = rows(kind, rng, signal, (1.5 - 0.5 * genotype)[:, None])
    variables = {"genotype": genotype.astype(str), "age": age}
    return "genotype:age", {"data": data, "formula": "genotype * age", "variables": variables}


def trial(rng, effect, term, n_visits, width, size, arms=(8, 14), drift=0.0, lost=0.0, **options):
    """Patients in two arms at each visit. With `drift`, neighbouring visits are the most alike."""
    patient, visit = np.divmod(np.arange(sum(arms) * n_visits), n_visits)
    arm, time = (patient >= arms[0]) * 1, visit / (n_visits - 1)
    noise = rng.normal(size=(sum(arms), n_visits, width))
    for step in range(1, n_visits):
        noise[:, step] = drift * noise[:, step - 1] + np.sqrt(1 - drift**2) * noise[:, step]
    data = noise.reshape(-1, width) * (1 if term == "arm" else 1.5 - 0.5 * arm[:, None])
    data += rng.normal(size=(sum(arms), width))[patient]
    data += strong(rng, arm, width) * (term != "arm") + strong(rng, time, width) * ("arm" in term)
    later = "time" if "time" in term else "visit"
    data += moved(effect * {"arm": arm, later: time}.get(term, arm * time), width, size)
    kept = rng.random(len(data)) >= lost * (visit > 0) * (0.5 + arm)
    variables = {"arm": arm.astype(str), "visit": visit.astype(str), "time": time, "id": patient}
    variables = {name: each[kept] for name, each in variables.items()}
    study = {"data": data[kept], "variables": variables, "clusters": "id"}
    return term, study | {"formula": f"arm * {later}"} | options


def donors(rng, effect, kind, width, size, n=20):
    """Older donors gave more cells."""
    age = rng.uniform(-1, 1, n)
    donor = np.repeat(range(n), np.round(8 * 2.2**age).astype(int))
    signal = 0.4 * rng.normal(size=(n, width)) + moved(effect * age, width, size)
    study = {"data": rows(kind, rng, signal[donor]), "variables": {"age": age[donor]}}
    return "age", study | {"formula": "age", "clusters": donor}


def litters(rng, effect, term, width, size, n=14, treat=6, uneven=False, **options):
    """Treated litters of four pups, each measured twice. Sex may act in its own way in each."""
    pup = np.arange(8 * n) // 2
    litter, sex = pup // 4, pup % 2
    treated = (litter < treat) * 1
    signal = rng.normal(size=(n, width))[litter] + rng.normal(size=(4 * n, width))[pup] / 2
    if uneven:
        signal += 0.7 * rng.normal(size=(n, width))[litter] * (sex[:, None] - 0.5)
    effects = {"treated": treated, "sex": sex}
    signal += sum(strong(rng, each, width) for name, each in effects.items() if name != term)
    signal += moved(effect * effects.get(term, treated * sex), width, size)
    variables = {"treated": treated > 0, "sex": sex > 0, "litter": litter, "pup": pup % 4}
    study = {"data": rows("normal", rng, signal), "variables": variables}
    return term, study | {"formula": "treated * sex", "clusters": ["litter", "pup"]} | options


def noisy_cell(rng, effect, cells, ratio, kind, width, size, **options):
    """An interaction, where the SD rises from the largest cell to the smallest by `ratio`."""
    sizes = np.ravel(cells)
    cell = np.repeat(range(len(sizes)), sizes)
    genotype, diet = np.divmod(cell, len(cells[0]))
    spread = ratio ** ((sizes.max() - sizes) / np.ptp(sizes))
    signal = strong(rng, genotype, width) + strong(rng, diet, width)
    signal += moved(effect * genotype * (diet == 1), width, size)
    data = signal + spread[cell, None] * rows(kind, rng, np.zeros_like(signal))
    variables = {"genotype": genotype.astype(str), "diet": diet.astype(str)}
    study = {"data": data, "formula": "genotype * diet", "variables": variables}
    return "genotype:diet", study | options


def study(draw, *arguments, **options):
    return lambda rng, effect: draw(rng, effect, *arguments, **options)


main, both = (partial(study, factorial, term) for term in ("genotype", "genotype:diet"))
BRAY, EUCLID = {"metric": "braycurtis"}, {"metric": "euclidean"}
FAMILIES = {
    "gradients": {
        "a dose alone, real arrays": study(gradient, "arrays", 400, 0.15),
        "a skewed dose alone, sparse counts": study(gradient, "sparse", 100, 0.5, doses="skewed"),
        "few doses beside a factor": study(
            gradient, "heavy", 20, 0.6, doses="few", beside="factor"
        ),
        "a dose beside a number": study(gradient, "normal", 20, 0.4, beside="number"),
        "a dose beside a number, real arrays": study(gradient, "arrays", 400, 0.2, beside="number"),
        "a skewed dose beside a number": study(
            gradient, "normal", 100, 0.4, doses="skewed", beside="number"
        ),
        "a dose beside a number, Bray-Curtis": study(
            gradient, "counts", 40, 0.3, beside="number", **BRAY
        ),
    },
    "factors": {
        "a factor beside another, real arrays": main(UNBALANCED, "arrays", 400, 0.5),
        "a factor beside another and a number": main(THREE_DIETS, "normal", 100, 0.7, age=True),
        "a factor with levels of one row": study(rare_levels, 50, 1.3),
    },
    "interactions": {
        "2 x 2, real arrays": both(UNBALANCED, "arrays", 400, 1.2),
        "2 x 2, skewed": both(UNBALANCED, "skewed", 30, 2),
        "2 x 3, real arrays": both(THREE_DIETS, "arrays", 400, 1.2),
        "2 x 3 beside a number": both(THREE_DIETS, "normal", 50, 2, age=True),
        "2 x 3, a metric": both(THREE_DIETS, "normal", 200, 1.2, **EUCLID),
        "a factor by a number, real arrays": study(slopes, "arrays", 400, 0.4),
        "a factor by a number that bends": study(slopes, "normal", 30, 0.9, curve=bent),
        "a factor by a number that levels off": study(slopes, "normal", 30, 0.9, curve=np.tanh),
    },
    "clusters": {
        "arm, 3 visits": study(trial, "arm", 3, 30, 0.9),
        "arm, 3 visits, some lost": study(trial, "arm", 3, 30, 1, lost=0.2),
        "visit, 3 visits that drift": study(trial, "visit", 3, 30, 0.5, drift=0.6),
        "visit, 4 visits that drift, wide": study(trial, "visit", 4, 200, 0.3, drift=0.85),
        "time, 4 visits that drift": study(trial, "time", 4, 30, 0.6, drift=0.7),
        "arm by visit, 2 visits, wide": study(trial, "arm:visit", 2, 300, 0.7),
        "arm by visit, 4 visits that drift, wide": study(trial, "arm:visit", 4, 100, 1, drift=0.7),
        "arm by visit, 3 visits, some lost": study(
            trial, "arm:visit", 3, 30, 1.5, drift=0.5, lost=0.2
        ),
        "arm by visit, 3 visits, a metric": study(
            trial, "arm:visit", 3, 200, 0.8, drift=0.7, **EUCLID
        ),
        "arm by time, 5 visits that drift": study(trial, "arm:time", 5, 50, 1.2, drift=0.7),
        "arm by time, 5 visits that drift, a metric": study(
            trial, "arm:time", 5, 400, 0.7, drift=0.8, **EUCLID
        ),
        "age of donors, who differ in size": study(donors, "counts", 50, 0.4),
        "litters' treatment": study(litters, "treated", 30, 1.2),
        "pups' sex": study(litters, "sex", 30, 0.4),
        "treatment by sex": study(litters, "treated:sex", 30, 1.2, uneven=True),
        "visit alone, 4 visits that drift": study(
            trial, "visit", 4, 200, 0.3, (0, 20), drift=0.85, formula="visit"
        ),
        "visit alone, 4 visits that drift, a metric": study(
            trial, "visit", 4, 200, 0.3, (0, 20), drift=0.85, formula="visit", **EUCLID
        ),
        "time alone, 4 visits that drift": study(
            trial, "time", 4, 200, 0.3, (0, 20), drift=0.85, formula="time"
        ),
        "pups' sex, uneven over litters": study(litters, "sex", 30, 0.6, uneven=True),
    },
    "noisy cells": {
        "2 x 2, a noisy cell of 3": study(noisy_cell, [[3, 6], [8, 12]], 3, "normal", 50, 4),
        "2 x 2, a noisy cell of 6": study(noisy_cell, [[6, 8], [8, 12]], 3, "normal", 50, 3),
        "3 x 4, a noisy cell of 2, a metric": study(
            noisy_cell, [[2, 4, 5, 6], [5, 7, 4, 6], [6, 5, 7, 4]], 13.5, "normal", 50, 12, **EUCLID
        ),
        "2 x 2, a very noisy cell of 2": study(noisy_cell, [[2, 3], [3, 3]], 10, "normal", 100, 15),
        "2 x 2, a noisy cell of 4, real arrays": study(
            noisy_cell, [[4, 8], [8, 12]], 4, "arrays", 400, 3
        ),
    },
    # Studies that break a condition of the test. Each gets a warning or a note.
    "limits": {
        "visit alone, 4 visits that drift, omnibus": study(
            trial, "visit", 4, 200, 0.3, (0, 20), drift=0.85, formula="visit", truncation="omnibus"
        ),
        "pups' sex, uneven over 5 litters": study(litters, "sex", 30, 1, n=5, uneven=True, treat=2),
        "2 x 2, a noisy cell of 3, one feature": study(
            noisy_cell, [[3, 6], [8, 12]], 4, "normal", 1, 7
        ),
        "2 x 2, a noisy cell of 4, one skewed feature": study(
            noisy_cell, [[4, 8], [8, 12]], 4, "exponential", 1, 7
        ),
    },
}  # fmt: skip
