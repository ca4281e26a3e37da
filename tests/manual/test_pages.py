"""Every command and code block of the manual runs, and prints what its page says."""

import argparse
import re
import runpy
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from flexbuoy._cli.main import _parser
from helpers import ROOT
from manual.pages import FENCE, PAGES, Reader, agrees, unshown_figures

QUICK = {"README", "tutorial", "plugins", "python"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


@pytest.mark.usefixtures("shared_work")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=name_of(page), marks=[pytest.mark.slow] * (page.stem not in QUICK))
        for page in PAGES
        if "```" in page.read_text("utf-8")
    ],
)
def test_a_page_runs_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLEXBUOY_DEBUG", "1")
    monkeypatch.setenv("COLUMNS", "100")
    for path in sorted(Path(__file__).parent.glob("given_*.py")):
        if page.parent.name != "theory" and (
            give := runpy.run_path(str(path)).get(page.stem.replace("-", "_"))
        ):
            give(monkeypatch)
    with ExitStack() as exits:
        Reader(exits).read(page.read_text("utf-8"))
    if page.stem == "paper":
        assert len(list(tmp_path.glob("paper-results/*.png"))) == 4


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", prose(target), re.M)
            slugs = [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]
            assert anchor in slugs, f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_block_escapes_by_being_indented(page):
    assert not re.findall(r"\n\n {4}(?:flexbuoy|python|dask) .*", prose(page))


def test_commands_and_flags_named_in_the_text_exist():
    def flags(parser):
        for action in parser._actions:
            yield from action.option_strings
            if isinstance(action, argparse._SubParsersAction):
                for word, command in action.choices.items():
                    yield word
                    yield from flags(command)

    known = set(flags(_parser()))
    for page in PAGES:
        for code in re.findall(r"`((?:flexbuoy |--)[^`]*)`", prose(page)):
            named = re.findall(r"(?<=^flexbuoy )[a-z]+|--[a-z][a-z-]*", code)
            assert set(named) <= known, f"{name_of(page)}: {code}"


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("Power 453.8 W\nGain 9.6 %\nDone", True),
        ("Power  453.9 W\n...", True),
        ("...\nGain ... %\n...", True),
        ("Power 454.0 W\n...", False),
        ("Power 453.8 kW\n...", False),
        ("Power 453.8 W\nDone", False),
        ("...\nDone\n...\nGain 9.6 %", False),
    ],
)
def test_shown_output_is_held_to_the_printed(shown, expected):
    assert agrees(shown, "Power    453.8  W\n\nGain 9.633 %\nDone\n") is expected


def test_a_quoted_figure_must_be_shown():
    text = "It gives 454 W, or 9.7 %, in 2 of `case12`.\n\nElsewhere 17.5 m."
    assert unshown_figures(text, "453.8 W, 9.633 %") == ["9.7"]
