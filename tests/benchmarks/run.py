"""Times pdcrossover and a peer in the same run, checks that their answers agree, and prints a Markdown table.

Run with `nox -s benchmarks`, or name some: `nox -s benchmarks -- endpoints power`. Every timed call starts from a plain
DataFrame or plain numbers and ends with the result table.
"""

import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import integrate, special, stats

import pdcrossover as pdx

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import REFERENCE, long_chow_liu


def race(*calls, rounds):
    """Median seconds of each call. They take turns, so that drift in the machine touches all alike."""
    times = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, record in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            record.append(time.perf_counter() - start)
    return [statistics.median(record[1:]) for record in times]


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(work, ours, peer, theirs, *, faster=None, within=None, unit=("ms", 1e3)):
    ratio = theirs / ours if faster else ours / theirs
    goal, met = (f"{faster}x faster", ratio >= faster) if faster else (f"within {within}x", ratio <= within)
    shown = [f"{float(f'{value * unit[1]:.3g}'):g} {unit[0]}" for value in (ours, theirs)]
    print(
        f"| {work} | {shown[0]} | {peer} | {shown[1]} | {ratio:.3g}x | {goal}{'' if met else ', **missed**'} |",
        flush=True,
    )


def one_study():
    data = long_chow_liu()

    def peer():
        return smf.ols("np.log(response) ~ C(subject) + C(period) + treatment", data).fit().conf_int(0.1)

    found = data.crossover.equivalence().loc[0, ["conf_low", "conf_high"]].astype(float)
    np.testing.assert_allclose(found, np.exp(peer().loc["treatment[T.T]"]))
    ours, theirs = race(lambda: data.crossover.equivalence(), peer, rounds=300)
    row("`equivalence()` on Chow & Liu", ours, "statsmodels `ols`", theirs, faster=4)
    loops = [partial(timeit.timeit, call, number=20) for call in (lambda: data.crossover.equivalence(), peer)]
    ours, theirs = race(*loops, rounds=15)
    row("The same, each call in a loop of 20", ours / 20, "statsmodels `ols`", theirs / 20, faster=4)


def endpoints():
    data = pdx.simulate("2x2", 24, cv=0.3, trials=10_000, seed=1).rename(columns={"trial": "endpoint"})
    number = data["endpoint"]
    data["endpoint"] = "E" + number.astype(str).str.zfill(5)
    gappy = data.assign(response=data["response"].mask(np.random.default_rng(1).random(len(data)) < 0.05))
    distinct = data.assign(subject=data["subject"] + 24 * number)

    def analyse(frame):
        return frame.crossover(by="endpoint").equivalence()

    def peer():
        return data.groupby(["endpoint", "sequence", "period"])["response"].agg(["mean", "var"])

    cells = peer()["mean"].to_numpy().reshape(-1, 4)
    np.testing.assert_allclose(
        data.crossover(by="endpoint").compare()["estimate"], cells @ [-0.5, 0.5, 0.5, -0.5], atol=1e-9
    )
    pd.testing.assert_frame_equal(analyse(distinct), analyse(data))
    np.testing.assert_allclose(analyse(gappy)["conf_low"], analyse(gappy.dropna())["conf_low"])
    calls = [partial(analyse, frame) for frame in (data, gappy, distinct)]
    complete, missing, differing, theirs = race(*calls, peer, rounds=15)
    row("10,000 endpoints of 24 subjects", complete, "`groupby` mean and variance", theirs, within=2.5)
    row("The same, 5% missing", missing, "the complete case", complete, within=2)
    row("The same, other subjects in each", differing, "the complete case", complete, within=2)
    whole, tenth = (peak_memory(partial(analyse, frame)) for frame in (distinct, distinct[number <= 1000]))
    row("The last, peak memory", whole, "a tenth of the rows", tenth, within=12, unit=("MB", 1e-6))


def mixed():
    source = REFERENCE / "data" / "rds01.csv"
    name = "EMA's data set I" if source.exists() else "a simulated replicate"
    data = pd.read_csv(source) if source.exists() else pdx.simulate("2x2x4", 77, cv=0.45, dropout=0.1, seed=1)

    def peer():
        return smf.mixedlm("np.log(response) ~ sequence + C(period) + treatment", data, groups="subject").fit()

    def fit(dof):
        return data.crossover(model="mixed", dof=dof).equivalence()

    np.testing.assert_allclose(np.log(fit("satterthwaite")["estimate"]), peer().params["treatment[T.T]"], rtol=1e-4)
    satterthwaite, kenward_roger, theirs = race(
        partial(fit, "satterthwaite"), partial(fit, "kenward-roger"), peer, rounds=40
    )
    row(f"`mixed`, Satterthwaite, on {name}", satterthwaite, "`MixedLM`", theirs, faster=10)
    row("The same, Kenward-Roger", kenward_roger, "`MixedLM`", theirs, faster=5)


def quad_power(cv, effect, n):
    df, std_error = n - 2, math.sqrt(2 * math.log1p(cv**2) / n)
    t = stats.t.isf(0.05, df)
    above, below = math.log(effect / 0.8) / std_error, math.log(1.25 / effect) / std_error
    constant = math.log(2) + df / 2 * math.log(df / 2) - math.lgamma(df / 2)

    def integrand(s):
        density = math.exp(constant + (df - 1) * math.log(s) - df * s * s / 2)
        return (special.ndtr(above - t * s) - special.ndtr(t * s - below)) * density

    return integrate.quad(integrand, 0, min((above + below) / (2 * t), 4))[0]


def power():
    axes = {"cv": np.linspace(0.1, 0.6, 25), "effect": np.linspace(0.85, 1.15, 16), "n": range(12, 112, 4)}
    table = pdx.power("equivalence", **axes)
    scenarios = table[list(axes)].to_numpy().tolist()

    def peer():
        return [quad_power(*scenario) for scenario in scenarios]

    np.testing.assert_allclose(table["power"], peer(), atol=1e-6)
    ours, theirs = race(partial(pdx.power, "equivalence", **axes), peer, rounds=5)
    row("Exact TOST power, 10,000 scenarios", ours, "a `quad` loop", theirs, faster=75)

    axes = {"cv": np.linspace(0.1, 0.6, 50), "effect": np.linspace(0.85, 1.15, 20)}
    for found in pdx.sample_size("equivalence", **axes).itertuples():
        assert quad_power(found.cv, found.effect, found.n - 2) < 0.8 <= quad_power(found.cv, found.effect, found.n)
    ours, theirs = race(
        partial(pdx.sample_size, "equivalence", **axes), partial(pdx.power, "equivalence", n=40, **axes), rounds=50
    )
    row("Sample size, 1,000 scenarios", ours, "power on that grid", theirs, within=8)


def scaled():
    simulate = partial(pdx.power, "ema-abel", design="2x2x4", cv=0.45, effect=0.9, n=36, simulations=100_000)
    assert abs(simulate()["power"][0] - 0.8893) < 0.01  # PowerTOST's figure
    ours, theirs = race(simulate, lambda: np.random.default_rng(0).chisquare(34, 400_000), rounds=50)
    row("`ema-abel` power, 100,000 trials", ours, "400,000 chi-square draws", theirs, within=3)


def growth():
    small, large = (pdx.simulate("2x2", n, cv=0.3, seed=1) for n in (100_000, 1_000_000))
    expected = large.crossover.equivalence()[["estimate", "std_error"]]
    for model in ("closed-form", "fixed", "mixed"):
        calls = [lambda data=data, model=model: data.crossover(model=model).equivalence() for data in (large, small)]
        np.testing.assert_allclose(calls[0]()[expected.columns], expected)
        ours, theirs = race(*calls, rounds=7)
        row(f"1,000,000 subjects, `{model}`", ours, "100,000 subjects", theirs, within=12)
        ours, theirs = map(peak_memory, calls)
        row("The same, peak memory", ours, "100,000 subjects", theirs, within=12, unit=("MB", 1e-6))


def importing():
    """Both have cached bytecode after the first round, as installed packages do."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, check=True, env=environment)
        calls = [partial(run, [sys.executable, "-c", f"import {name}"]) for name in ("pdcrossover", "pandas")]
        ours, theirs = race(*calls, rounds=15)
    row("`import pdcrossover`", ours, "`import pandas`", theirs, within=1.4)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pdx.CrossoverWarning)
    packages = ", ".join(f"{name} {version(name)}" for name in ("pandas", "numpy", "scipy", "statsmodels"))
    print(f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, {packages}\n")
    print("| Work | Ours | Compared with | Theirs | Ratio | Goal |\n|---|--:|---|--:|--:|---|")
    for benchmark in (one_study, endpoints, mixed, power, scaled, growth, importing):
        if benchmark.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            benchmark()
