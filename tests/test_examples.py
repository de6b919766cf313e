"""The examples in the docstrings, the README and the manual run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
import subprocess
import sys

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import pdcrossover as pdx
from pdcrossover.cli import main

from support import ROOT

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [importlib.import_module(module.name) for module in pkgutil.walk_packages(pdx.__path__, "pdcrossover.")]
DOCTESTS = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(python|pycon|console)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def assert_passes(test):
    report = []
    with pd.option_context("display.width", 200, "display.max_columns", 30):
        outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)


@pytest.mark.parametrize("test", DOCTESTS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs["pdx"] = pdx
    assert_passes(test)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page) and page.stem != "scaling"], ids=lambda page: page.name
)
def test_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert_passes(test)
            names = test.globs
        else:
            for command, shown in re.findall(r"^\$ pdcrossover (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                capsys.readouterr()
                main(shlex.split(command))
                printed = "".join(capsys.readouterr())
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed
    plt.close("all")


def test_the_cluster_recipe_gives_the_same_table(tmp_path):
    pytest.importorskip("distributed")
    ((_, recipe),) = blocks(ROOT / "docs" / "scaling.md")
    check = "    pd.testing.assert_frame_equal(table, data.crossover(by='trial').equivalence())\n    print('same')\n"
    (tmp_path / "recipe.py").write_text(f"import pandas as pd\n{recipe}{check}", encoding="utf-8")
    run = subprocess.run([sys.executable, "recipe.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.stdout == "same\n", run.stderr


def test_the_glossary_page_is_current():
    expected = runpy.run_path(str(ROOT / "docs" / "generate.py"))["glossary_page"]()
    assert (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8") == expected, "run python docs/generate.py"


def test_ci_runs_the_readmes_test_command():
    command = (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()[-1]
    assert command in (ROOT / "README.md").read_text(encoding="utf-8").splitlines()
