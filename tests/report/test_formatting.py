import pytest

import pdcrossover as pdx
from pdcrossover.report.export import as_text
from pdcrossover.report.formatting import Formatter


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ({"p_value": 0.0}, "<0.0001"),
        ({"p_value": 0.00004}, "<0.0001"),
        ({"p_value": 0.049996, "alpha": 0.05}, "0.049996"),
        ({"conf_low": 0.79996, "limit_low": 0.8, "contrast": "T / R"}, "0.79996"),
        ({"bound": 0.0024}, "+0.0024"),
        ({"bound": 2e-7}, "+2e-07"),
        ({"estimate": -2.2874999999999996, "conf_low": -10.03}, "-2.288"),
        ({"estimate": 1.23456789e-20}, "1.2346e-20"),
        ({"df": 20.0}, "20"),
        ({"cv": 0.194736}, "19.47%"),
    ],
)
def test_cells(row, text):
    assert Formatter().cell(row, next(iter(row))) == text


def test_few_decimals_never_hide_a_sign():
    assert Formatter(decimals=1).cell({"estimate": -0.004}, "estimate") == "-0.004"


def test_each_response_has_decimals_to_suit_its_size(long):
    table = long.assign(small=long["response"] / 1000).crossover(response=["response", "small"]).equivalence("20%")
    assert Formatter().table(table, "equivalence").cells["CI lower"].tolist() == ["-8.698", "-0.008698"]


def test_terminal_text_holds_no_control_characters(long):
    table = pdx.Study(long.assign(site="a\x1b[2J\nb"), by="site").equivalence()
    assert r"a\x1b[2J\nb" in as_text(table, "equivalence", Formatter())
