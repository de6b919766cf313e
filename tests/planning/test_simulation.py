import numpy as np
import pandas as pd
import pytest

import pdcrossover as pdx

from support import refused


def test_the_analysis_recovers_what_was_simulated():
    effects = {"effect": {"B": 2, "C": -1}, "period_effects": [0, 3, 5], "carryover": {"B": 1}}
    data = pdx.simulate(pdx.williams(3), 12_000, sd_within=1, sd_between=2, mean=10, seed=1, **effects)
    study = data.crossover("response ~ treatment + period + carryover")
    # The period effects take in the average carryover, which is a third.
    assert study.summary()["estimate"].tolist() == pytest.approx([2, -1, 3 + 1 / 3, 5 + 1 / 3, 1, 0], abs=0.05)
    assert study.variance()["std_dev"].tolist() == pytest.approx([1, 2], rel=0.02)


def test_seed_allocation_and_dropout():
    plan = {"design": "2x2x4", "n": (3000, 1000), "cv": 0.3, "dropout": 0.25}
    data = pdx.simulate(seed=1, **plan)
    pd.testing.assert_frame_equal(data, pdx.simulate(seed=1, **plan))
    assert data.groupby("sequence")["subject"].nunique().tolist() == [3000, 1000]
    assert (data.groupby("subject").size() < 4).mean() == pytest.approx(0.25, abs=0.02)
    assert np.log(data["response"]).mean() == pytest.approx(np.log(100), abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cv": 30}, "percentage"),
        ({"effect": {"X": 1}}, "not a treatment"),
        ({"cv": {"R": 0.3}}, "every treatment"),
        ({"period_effects": [1]}, "one for each"),
        ({"trials": 10**7}, "limit"),
        ({"seed": "x"}, "not a seed"),
        ({"n": 1}, "whole number"),
    ],
)
def test_bad_arguments(change, message):
    with refused(message):
        pdx.simulate(**{"design": "2x2", "n": 24, "cv": 0.3} | change)
