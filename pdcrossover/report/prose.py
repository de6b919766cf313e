"""Sentences written from the numbers in a table. Each function reads the rows of one analysis."""

from collections.abc import Callable

import pandas as pd

from pdcrossover.report.formatting import Formatter, Row

Writer = Callable[[list[Row], Formatter], str]
VERDICTS = {"equivalence": "equivalent", "noninferiority": "noninferior", "bioequivalence": "equivalent"}
CLAIMS = {"equivalence": "Equivalence", "noninferiority": "Non-inferiority", "bioequivalence": "Bioequivalence"}
_LEVEL = 0.05


def conclusion(test: str, row: Row, show: Formatter) -> tuple[str, str]:
    """A verdict in a few words, and the figures behind it."""
    passed, contrast = row[VERDICTS[test]], show.cell(row, "contrast")
    how = f" under {row['rule']}" if "rule" in row else "" if row["method"] in ("t", "tost") else f" by {row['method']}"
    subject = f" for {contrast}" if contrast else ""
    if pd.isna(passed):
        return f"{CLAIMS[test]} could not be tested{subject}{how}.", row["note"]
    verdict = f"{CLAIMS[test]} is {'shown' if passed else 'not shown'}{subject}{how}."
    cell = {name: show.cell(row, name) for name in row if str(name).startswith(("est", "conf", "limit", "bound"))}
    measure = {"difference": "difference", "ratio": "ratio of means"}.get(
        row.get("scale", ""), "ratio of geometric means"
    )
    start = f"The {measure} is {cell['estimate']}"
    if test == "noninferiority":
        side, end = ("lower", "conf_low") if row["conf_high"] == float("inf") else ("upper", "conf_high")
        interval = f"its {side} {cell['conf_level']} confidence bound is {cell[end]}"
        return verdict, f"{start}, and {interval}, against a margin of {cell['limit']} ({_p(row, show)})."
    interval = f"a {cell['conf_level']} confidence interval of {cell['conf_low']} to {cell['conf_high']}"
    limits = f"{'scaled limits' if row.get('scaled') else 'limits'} of {cell['limit_low']} to {cell['limit_high']}"
    if test == "equivalence":
        p_value = "" if pd.isna(row["p_value"]) else f" ({_p(row, show)})"
        return verdict, f"{start}, with {interval}, against {limits}{p_value}."
    if cell["bound"]:
        figures = f"{start}, with {interval}; the scaled criterion's upper bound is {cell['bound']} (at most 0 passes)."
    else:
        figures = f"{start}, with {interval}, against {limits}."
    return verdict, figures + (f" It fails on: {row['failed']}." if row["failed"] else "")


def other_methods(test: str, first: Row, others: list[Row]) -> str:
    if not others:
        return ""
    dissenting = [row["method"] for row in others if str(row[VERDICTS[test]]) != str(first[VERDICTS[test]])]
    if dissenting:
        return f" The verdict is not the same by {', '.join(dissenting)}."
    return " The other methods in the table give the same verdict."


def estimate(row: Row, show: Formatter) -> tuple[str, str]:
    """The treatment effect, for a report with no test."""
    if pd.isna(row["estimate"]):
        return f"{show.cell(row, 'contrast')} could not be estimated.", row["note"]
    low, high, level = (show.cell(row, name) for name in ("conf_low", "conf_high", "conf_level"))
    interval = f"The {level} confidence interval is {low} to {high}" if low else "It has no finite confidence interval"
    return (
        f"{show.cell(row, 'contrast')} is estimated as {show.cell(row, 'estimate')}.",
        f"{interval} ({_p(row, show)}).",
    )


def design(rows: list[Row], show: Formatter) -> str:
    total, complete = (sum(row[name] for row in rows) for name in ("n", "n_complete"))
    finished = "all have" if complete == total else f"{complete:,} of them have"
    return f"The design is {rows[0]['design']}, with {total:,} subjects; {finished} a value in every period."


def effects(rows: list[Row], show: Formatter) -> str:
    return " ".join(" ".join(estimate(row, show)) for row in rows)


def means(rows: list[Row], show: Formatter) -> str:
    found = [row for row in rows if row["term"] == "treatment" and not pd.isna(row["mean"])]
    if not found:
        return "The treatments' least-squares means could not be estimated."
    kind = "geometric least-squares" if found[0]["scale"] == "log" else "least-squares"
    listed = ", ".join(f"{show.cell(row, 'mean')} on {show.cell(row, 'treatment')}" for row in found)
    return f"The {kind} means, which weight the sequences equally, are {listed}."


def tests(test: str) -> Writer:
    def write(rows: list[Row], show: Formatter) -> str:
        decided = [bool(row[VERDICTS[test]]) for row in rows if not pd.isna(row[VERDICTS[test]])]
        if len(rows) == 1:
            return conclusion(test, rows[0], show)[0]
        untested = f" {len(rows) - len(decided)} could not be tested." if len(decided) < len(rows) else ""
        return f"{CLAIMS[test]} is shown in {sum(decided)} of the {len(rows)} rows.{untested}"

    return write


def anova(rows: list[Row], show: Formatter) -> str:
    tested = [row for row in rows if not pd.isna(row["p_value"]) and row["source"] != "subject"]
    small = [f"{show.cell(row, 'source')} ({_p(row, show)})" for row in tested if row["p_value"] < _LEVEL]
    if not tested:
        return "No term could be tested."
    if not small:
        return "Apart from subjects, no term is significant at the 5% level."
    return f"Apart from subjects, these are significant at the 5% level: {', '.join(small)}."


def variance(rows: list[Row], show: Formatter) -> str:
    name, words = ("cv", "CV") if rows[0]["scale"] == "log" else ("std_dev", "SD")
    parts = [
        f"{show.cell(row, name)} {row['component'].split()[0]} subjects"
        + (f" on {show.cell(row, 'treatment')}" if row["treatment"] else "")
        for row in rows
        if not pd.isna(row[name])
    ]
    return f"The {words} is {', '.join(parts)}." if parts else "The variances could not be estimated."


def nuisance(rows: list[Row], show: Formatter) -> str:
    sentences = []
    for term, caution in (
        ("period", "The model allows for it."),
        ("carryover", "Review the washout. The analysis is not changed on the strength of this test."),
    ):
        tested = [row for row in rows if row["term"] == term and not pd.isna(row["p_value"])]
        if not tested:
            sentences.append(f"{term.capitalize()} could not be tested.")
            continue
        least = min(tested, key=lambda row: row["p_value"])
        p_value = "smallest " * (len(tested) > 1) + _p(least, show)
        if least["p_value"] < _LEVEL:
            sentences.append(f"There are signs of a {term} effect ({p_value}). {caution}")
        else:
            sentences.append(f"No {term} effect is detected ({p_value}), which does not rule one out.")
    return " ".join(sentences)


def normality(rows: list[Row], show: Formatter) -> str:
    tested = [row for row in rows if not pd.isna(row["rejected"])]
    rejected = list(dict.fromkeys(show.cell(row, "sequence") for row in tested if row["rejected"]))
    if not tested:
        return "There are too few values to test normality."
    if not rejected:
        return f"None of the {len(tested)} tests rejects normality at the 5% level."
    count = sum(bool(row["rejected"]) for row in tested)
    return (
        f"Normality is rejected at the 5% level by {count} of {len(tested)} tests, in {', '.join(rejected)}. "
        "Look at the probability plot for outliers."
    )


def crosscheck(rows: list[Row], show: Formatter) -> str:
    statuses = {row["check"] for row in rows}
    for status, sentence in (
        (
            "disagree",
            "statsmodels' MixedLM disagrees with these estimates. Do not rely on them until that is explained.",
        ),
        ("not converged", "statsmodels' MixedLM did not converge, so some estimates are unchecked."),
        ("boundary", "statsmodels' MixedLM gives the same estimates, with a between-subject variance of zero."),
        ("agree", "An independent fit by statsmodels' MixedLM agrees."),
    ):
        if status in statuses:
            return sentence
    return "The estimates could not be checked."


def _p(row: Row, show: Formatter) -> str:
    text = show.cell(row, "p_value")
    return f"p {text[0]} {text[1:]}" if text[:1] in ("<", ">") else f"p = {text}"
