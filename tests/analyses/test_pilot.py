import numpy as np
import pytest

import pdcrossover as pdx

from support import refused, warned


def test_a_2x2_pilot(wide):
    """The CV and SD are Chow & Liu's published ones."""
    study = wide.crossover()
    expected = pdx.power("equivalence", cv=0.194736, n=24)["power"][0]
    assert study.power("equivalence")["power"][0] == pytest.approx(expected, abs=1e-5)
    for plan in ({"test": "noninferiority", "margin": 5}, {"test": "equivalence", "limits": (-9, 8)}):
        assert study.sample_size(**plan)["n"][0] == pdx.sample_size(sd_within=12.9324, **plan)["n"][0]
    with refused("study gives the variance"):
        study.power("equivalence", cv=0.3)


def test_several_responses_of_which_one_fails(long):
    with warned("'flat'"):
        table = long.assign(flat=1.0).crossover(response=["response", "flat"]).power("equivalence", n=[12, 24])
    assert table["power"].isna().tolist() == [False, False, True]


def test_the_reference_carries_over_to_the_plan():
    data = pdx.simulate("2x3x3", 24, cv=0.45, seed=1)
    renamed = data.drop(columns="sequence").replace({"treatment": {"T": "A", "R": "B"}})
    plans = [
        study.power("fda-rsabe", simulations=2000) for study in (data.crossover(), renamed.crossover(reference="B"))
    ]
    assert plans[0]["power"][0] == plans[1]["power"][0]
    assert repr(pdx.Design("AB|BA", reference="B")) == "Design('AB|BA', reference='B')"


def test_a_replicate_pilot_keeps_its_subject_by_treatment_variance():
    data = pdx.simulate("2x2x4", 4000, sd_within=1, seed=1)
    data["response"] += np.random.default_rng(1).normal(0, 2, 4001)[data["subject"]] * (data["treatment"] == "T")
    row = data.crossover(model="mixed-replicate").power("difference", n=20, effect=1).iloc[0]
    # A subject's contrast has variance 2^2 + 1/2 + 1/2, and in this design that is the within variance to plan with.
    assert (row["model"], row["sd_within"]) == ("closed-form", pytest.approx(5**0.5, rel=0.03))


def test_terms_that_change_the_precision_are_refused(replicate):
    with refused("'carryover' changes the precision"):
        replicate.crossover("log(cmax) ~ treatment + period + carryover").sample_size("equivalence")


def test_a_steady_reference_is_pointed_out():
    study = pdx.simulate("2x2x4", 48, cv={"R": 0.25, "T": 0.6}, seed=1).crossover()
    with warned("overstates the scaling"):
        assert "reference's own" in study.sample_size("ema-abel", simulations=1000)["note"][0]


def test_a_list_of_tests_gives_what_each_gives_alone(wide, replicate):
    tests = ["equivalence", "abe"]
    for study in (wide.crossover(), replicate.crossover(response="cmax")):
        alone = [study.power(test, n=24)["power"][0] for test in tests]
        assert study.power(tests, n=24)["power"].tolist() == pytest.approx(alone, rel=1e-12)
    with refused("separate calls"):
        replicate.crossover(response="cmax", model="mixed-replicate").power(tests, n=24)


def test_an_unknown_test_is_answered_with_every_known_one(wide):
    with refused("test='tost' is not known.*'equivalence'.*'ema-abel'"):
        wide.crossover.power("tost")
