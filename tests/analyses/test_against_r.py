"""Covariates, groups, ANOVA, least-squares means and rank tests against the output that oracle/make.R stored."""

import pandas as pd
import pytest

from support import ORACLE, study_of

KEY = ["trial", "terms", "model"]
STORED = {
    name: pd.read_csv(ORACLE / f"{name}.csv") for name in ("effects", "means", "anovas", "residuals", "variances")
}
TRIALS = pd.read_csv(ORACLE / "trials.csv")
CASES = list(STORED["effects"][KEY].drop_duplicates().itertuples(index=False, name=None))


def fit(trial, terms, model):
    formula, dof = (f"y ~ {terms}", None) if model == "fixed" else (f"y ~ {terms} + (1 | subject)", model)
    return study_of(TRIALS[TRIALS["trial"] == trial], formula, dof=dof, reference="A")


def stored(name, case):
    return STORED[name][(STORED[name][KEY] == list(case)).all(axis=1)]


@pytest.fixture
def assert_close(agree):
    def check(found, expected, columns, case):
        kind, tolerance = ("fixed", 1e-9) if case[2] == "fixed" else ("mixed", 1e-5)
        agree(f"R on simulated trials, {kind}", found[columns], expected[columns], tolerance)

    return check


@pytest.mark.parametrize("case", CASES, ids=str)
def test_contrasts_and_adjusted_p_values(case, assert_close):
    study, expected = fit(*case), stored("effects", case)
    found = study.compare(pairs="all")
    assert found["contrast"].tolist() == expected["contrast"].tolist()
    for adjust in ("holm", "bonferroni"):
        found[adjust] = study.compare(pairs="all", adjust=adjust)["p_value"]
    assert_close(found, expected, ["estimate", "std_error", "df", "p_value", "holm", "bonferroni"], case)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_least_squares_means(case, assert_close):
    found, expected = fit(*case).means(), stored("means", case)
    found = found[found["term"].isin(expected["term"])]
    assert [row[row["term"]] for _, row in found.iterrows()] == expected["level"].tolist()
    assert_close(found, expected, ["mean", "std_error", "df"], case)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_anova(case, assert_close):
    def by_source(table):
        return table.set_index(table["source"].map(lambda source: ":".join(sorted(source.split(":"))))).sort_index()

    found, expected = by_source(fit(*case).anova().query("source != 'residual'")), by_source(stored("anovas", case))
    assert found.index.tolist() == expected.index.tolist()
    assert_close(found, expected, ["df", "sum_sq", "statistic", "df_error"], case)


@pytest.mark.parametrize("case", [case for case in CASES if case[2] == "satterthwaite"], ids=str)
def test_variances(case):
    found = fit(*case).variance().set_index("component").loc[["within", "between"], "variance"]
    assert found.tolist() == pytest.approx(stored("variances", case)[["within", "between"]].iloc[0].tolist(), rel=1e-5)


@pytest.mark.parametrize("case", list(STORED["residuals"].groupby(KEY).groups), ids=str)
def test_studentized_residuals(case, assert_close):
    found, expected = fit(*case).residuals(), stored("residuals", case)
    assert found["subject"].tolist() == expected["subject"].tolist()
    assert_close(found, expected, ["studentized"], case)


@pytest.mark.parametrize(
    "row", list(pd.read_csv(ORACLE / "ranks.csv").itertuples()), ids=lambda row: f"{row.case}{row.null}"
)
def test_rank_tests(row):
    data = pd.read_csv(ORACLE / "rank_trials.csv").query("case == @row.case")
    study = data.assign(period_1=data["period_1"] / 10, period_2=data["period_2"] / 10).crossover()
    above = study.compare(row.null / 10, alternative="greater", method=["wilcoxon", "wilcoxon-normal", "wilcoxon-cc"])
    below = study.compare(row.null / 10, alternative="less", method="wilcoxon-exact")
    assert [*above["p_value"], *below["p_value"]] == pytest.approx([row.greater, row.normal, row.corrected, row.less])
    assert above["statistic"][0] == study.ranks(row.null / 10)["rank_sum"][0] == row.rank_sum
    if row.case == "untied":
        found = study.compare(method="wilcoxon", alpha=0.1).loc[0, ["estimate", "conf_low", "conf_high"]]
        assert (10 * found).tolist() == pytest.approx([row.estimate, row.conf_low, row.conf_high])
