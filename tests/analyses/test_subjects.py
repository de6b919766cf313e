"""Dropouts, and the tables that describe the data."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pdcrossover as pdx

from support import study_of, warned


@pytest.fixture
def dropouts(long):
    long.loc[(long["subject"] == 4) & (long["period"] == 1), "response"] = np.nan
    return long[~(long["subject"].isin([5, 7]) & (long["period"] == 2))]


def test_closed_form_uses_completers_and_warns_once(dropouts):
    with warned(r"3 subjects \(4, 5, 7\) are left out") as caught:
        row = dropouts.crossover.summary().iloc[0]
    assert len(caught) == 1
    # SciPy's two-sample t test on half the period differences is the textbook analysis.
    halves = (
        dropouts.pivot(index=["sequence", "subject"], columns="period", values="response").diff(axis=1)[2].dropna() / 2
    )
    expected = stats.ttest_ind(halves["RT"], halves["TR"])
    assert row[["statistic", "p_value", "df", "n"]].tolist() == pytest.approx([*expected, 19, 21])
    assert row["check"] == "agree"


def test_exclusions_say_who_and_why(dropouts):
    table = study_of(dropouts).exclusions()
    assert table[["subject", "sequence"]].to_numpy().tolist() == [[4, "RT"], [5, "RT"], [7, "TR"]]
    assert table["reason"].str.extract(r"No value in period (\d)")[0].tolist() == ["1", "2", "2"]
    assert study_of(dropouts).design()[["n", "n_complete"]].to_numpy().tolist() == [[12, 10], [12, 11]]


def test_the_mixed_model_leaves_no_one_out(dropouts):
    study = dropouts.crossover(model="mixed")
    assert study.exclusions().empty
    assert study.compare()["n"][0] == 24
    assert "both periods" in study.compare(method="wilcoxon")["note"][0]


def test_a_williams_dropout_counts_where_it_can(williams):
    study = study_of(williams.drop(index=2))
    assert study.equivalence()["n"].tolist() == [24, 23]
    assert "contrasts with T2" in study.exclusions()["reason"][0]


def test_a_missing_covariate_is_not_dropped_silently(replicate):
    replicate["base"] = np.sin(replicate.index).where(replicate.index != 5)
    with warned(r"1 subject \(2\)"):
        study = replicate.crossover("cmax ~ treatment + period + base")
    assert study.exclusions()["reason"][0] == "No base in period 2. The other periods are used."
    assert study.compare()["df"][0] == 159 - 40 - 5


@pytest.mark.parametrize("reshape", ["to_long", "to_wide"])
@pytest.mark.parametrize(
    "design", ["2x2", "2x3x3", "AB|BA|AC|CA|BC|CB", pdx.williams(["Drug-1", "Drug-2", "Ref"])], ids=str
)
def test_reshaped_data_read_back(design, reshape):
    data = pdx.simulate(design, 30, cv=0.2, dropout=0.1, trials=2, seed=1)
    study = study_of(data, by="trial")
    again = study_of(getattr(study, reshape)(), by="trial")
    pd.testing.assert_frame_equal(again.summary(check=False), study.summary(check=False))


def test_to_long_is_the_long_data(wide, long):
    expected = long.sort_values(["subject", "period"], ignore_index=True)
    pd.testing.assert_frame_equal(wide.crossover.to_long(), expected)


def test_an_outlier_is_flagged(replicate):
    replicate.loc[17, "cmax"] *= 30
    table = replicate.crossover.residuals(scale="log")
    assert table.loc[table["outlier"], ["subject", "period"]].to_numpy().tolist() == [[5, "2"]]
    np.testing.assert_allclose(table["fitted"] + table["residual"], np.log(replicate["cmax"]))


def test_normality_elsewhere_is_of_residuals(replicate):
    study = replicate.crossover()
    residuals = study.residuals().query("sequence == 'RTRT'")["residual"]
    assert study.normality().loc[0, ["statistic", "p_value"]].tolist() == pytest.approx(list(stats.shapiro(residuals)))


def test_a_zero_subject_variance_is_a_valid_fit():
    data = pdx.simulate("2x2", 12, sd_within=1, sd_between=0, seed=4)
    data["response"] -= 0.9 * data.groupby("subject")["response"].transform("mean")
    study = data.crossover(model="mixed")
    assert study.variance()["variance"][1] == 0
    assert "estimated as zero" in study.compare()["note"][0]
    # With no subject variance the model is ordinary least squares: 24 observations less 4 parameters.
    assert study.compare()["df"][0] == pytest.approx(20)
    assert "negative" in data.crossover.variance()["note"][1]
