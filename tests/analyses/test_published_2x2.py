"""Chow & Liu's trial as the NCSS manual (chapters 235, 237) and Statgraphics print it, from each layout.

Where a manual is wrong, the figure is the recomputed one; docs/validation.md lists those.
"""

import numpy as np
import pytest

import pdcrossover as pdx

from support import assert_printed, by_period_chow_liu, long_chow_liu

LAYOUTS = {"long": long_chow_liu, "by period": by_period_chow_liu, "by treatment": lambda: pdx.load_dataset("chow_liu")}
INTERVAL = ["conf_low", "conf_high"]


@pytest.fixture(params=LAYOUTS)
def study(request):
    return LAYOUTS[request.param]().crossover()


def test_summary(study):
    table = study.summary().set_index("term")
    columns = ["estimate", "std_dev", "std_error", "statistic", "p_value", *INTERVAL, "critical_value", "df", "n"]
    assert_printed(table.loc["treatment", columns], "-2.2875 9.145 3.73326 -0.6127 0.5463 -10.030 5.455 2.0739 22 24")
    assert_printed(table.loc["period", columns], "-1.73125 9.145 3.73326 -0.4637 0.64739 -9.474 6.011 2.0739 22 24")
    assert_printed(
        table.loc["carryover", columns], "-9.59167 38.390 15.6725 -0.6120 0.54681 -42.095 22.911 2.0739 22 24"
    )
    assert table["contrast"].tolist() == ["T - R", "2 - 1", "T - R"]
    assert table["check"].tolist() == ["agree"] * 3


def test_variance_and_anova(study):
    assert_printed(study.variance()["std_dev"][0], "12.9324")
    assert_printed(study.variance(scale="log")["cv"][0], "0.194736")
    assert_printed(
        study.anova().set_index("source").loc[["sequence", "period", "treatment"], "p_value"], "0.5468 0.64739 0.5463"
    )


def test_means(study):
    table = study.means()

    def rows(term, *columns):
        return table.loc[table["term"] == term, list(columns)]

    assert rows("cell", "sequence", "period", "treatment").agg("".join, axis=1).tolist() == [
        "RT1R",
        "RT2T",
        "TR1T",
        "TR2R",
    ]
    assert_printed(
        rows("cell", "mean", "std_dev", "std_error", "min", "max"),
        """85.823 15.691 4.530 55.175 112.675  81.804 19.712 5.690 59.425 116.25
           78.740 23.207 6.699 42.7 122.45     79.296 25.198 7.274 37.35 124.975""",
    )
    spread = ("mean", "std_dev", "std_error")
    assert_printed(rows("difference", *spread), "-2.009 6.423 1.854  0.278 11.225 3.240")
    assert_printed(rows("total", *spread), "167.627 33.234 9.594  158.035 42.930 12.393")
    assert_printed(rows("treatment", *spread), "82.559 20.9899 4.285  80.272 21.5304 4.395")
    assert_printed(rows("period", "mean", "std_error"), "82.281 4.043  80.550 4.618")
    assert_printed(rows("sequence", "mean"), "83.814 79.018")


def test_noninferiority(study):
    table = study.noninferiority(5, method="all").set_index("method")
    assert table.index.tolist() == ["t", "wilcoxon-exact", "wilcoxon-normal", "wilcoxon-cc"]
    assert_printed(table[["statistic", "p_value"]], "0.7266 0.23757  154 0.42142  0.2309 0.40868  0.2021 0.41993")
    assert not table["noninferior"].any()
    assert (table["conf_high"] == np.inf).all()
    assert (table["limit"] == -5).all()


def test_noninferiority_when_higher_is_worse(study):
    """At the upper equivalence limit, it is the upper of the two one-sided tests."""
    row = study.noninferiority("20%", higher="worse").iloc[0]
    assert_printed(row[["limit", "statistic", "p_value", "conf_high"]], "16.512 -5.0356 0.00002 4.123")
    assert row["conf_low"] == -np.inf
    assert row["noninferior"]


def test_equivalence_within_20_percent(study):
    table = study.equivalence("20%", method="all").set_index("method")
    tails = ["statistic_low", "statistic_high", "p_low", "p_high"]
    assert_printed(
        table.loc["tost", ["limit_low", "limit_high", *tails]], "-16.512 16.512 3.8102 -5.0356 0.00048 0.00002"
    )
    assert_printed(table.loc[["tost", "westlake", "berger-hsu"], INTERVAL], "-8.698 4.123 -7.413 7.413 -8.698 4.123")
    westlake = table.loc["westlake"]
    assert_printed((westlake[INTERVAL[::-1]] - westlake["estimate"]) / westlake["std_error"], "2.5984 -1.3730")
    assert np.isnan(westlake["p_value"])
    assert_printed(table.loc["anderson-hauck", "p_value"], "0.000454")
    assert_printed(table.loc[["tost", "berger-hsu"], "conf_level"], "0.90 0.95")
    assert_printed(table.loc["wilcoxon-exact", tails], "207 91 0.00025 0.00014")
    assert_printed(table.loc[["wilcoxon-normal", "wilcoxon-cc"], tails[2:]], "0.00050 0.00033 0.00055 0.00037")
    assert table["equivalent"].all()


def test_ratio_scale(study):
    table = study.equivalence("20%", scale="ratio", method=["tost", "westlake"])
    assert_printed(table[INTERVAL], "0.89464 1.04994 0.91021 1.08979")
    assert_printed(table.loc[0, ["limit_low", "limit_high"]], "0.80 1.20")


def test_log_scale_is_the_default(study):
    row = study.equivalence().iloc[0]
    assert_printed(row[["estimate", *INTERVAL, "p_value"]], "0.971754 0.883128 1.069275 0.00103116")
    assert row[["contrast", "scale", "equivalent"]].tolist() == ["T / R", "log", True]


def test_fieller(study):
    row = study.equivalence((0.9, 1.1), scale="ratio").iloc[0]
    columns = ["estimate", *INTERVAL, "statistic_low", "statistic_high", "p_low", "p_high"]
    assert_printed(row[columns], "0.972293 0.897871 1.05193 1.66674 -2.68508 0.0549 0.0068")
    assert row[["method", "equivalent"]].tolist() == ["fieller", False]
    assert not study.noninferiority(0.9, scale="ratio")["noninferior"][0]
    assert_printed(study.summary(scale="ratio", conf_level=0.9, check=False).loc[0, INTERVAL], "0.897871 1.05193")


def test_rank_sums(study):
    table = study.ranks(-5)
    assert table["sequence"].tolist() == ["RT", "TR"]
    columns = ["rank_sum", "mann_whitney", "expected", "std_dev", "tie_sets", "tie_sum"]
    assert_printed(table[columns], "154 76 150 17.32051 0 0  146 68 150 17.32051 0 0")


def test_normality(study):
    table = study.normality()
    assert table["test"].tolist() == ["shapiro-wilk", "skewness", "kurtosis", "omnibus"] * 2
    assert_printed(
        table[["statistic", "p_value"]],
        """0.9418 0.52170 -0.7849 0.43251 0.3616 0.71767 0.7468 0.68839
           0.9091 0.20784 0.9127 0.36138 -0.8364 0.40293 1.5327 0.46472""",
    )


def test_mixed_model_coefficient_is_the_first_period_comparison(study):
    row = study.crosscheck().set_index("term").loc["treatment_first_period"]
    assert_printed(row[["estimate", "mixed_estimate", "std_error", "mixed_std_error"]], "-7.0833 -7.0833 8.6801 8.6801")
    assert row["check"] == "agree"
