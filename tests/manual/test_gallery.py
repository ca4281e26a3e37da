"""The gallery shows every example, and the script that draws its pictures works."""

import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from flexbuoy._cli.examples import examples, is_case, start_of
from helpers import ROOT

PICTURES = ROOT / "docs" / "pictures"


@pytest.mark.parametrize("name", examples())
def test_every_example_is_in_the_gallery(name):
    page, start = (ROOT / "docs/how-to/gallery.md").read_text("utf-8"), start_of(examples()[name])
    if is_case(start):
        page = page.split(f"### `{name}`\n")[1].split("\n#")[0]
        assert re.search(rf"!\[.+\]\(\.\./pictures/{name}\.png\)", page)
    assert f"/examples/{start.as_posix().rpartition('examples/')[2]})" in page


def test_the_pictures_are_small():
    assert max(path.stat().st_size for path in PICTURES.glob("*.png")) < 75e3


@pytest.mark.slow
def test_the_script_draws_the_picture_that_the_gallery_shows(tmp_path):
    subprocess.run([sys.executable, PICTURES / "draw.py", "air-bag", "--out", tmp_path], check=True)
    drawn, shown = (
        np.asarray(Image.open(folder / "air-bag.png").convert("RGB"), float)
        for folder in (tmp_path, PICTURES)
    )
    # Fonts and palettes differ a little between machines. The bag itself covers 5 % of the pixels.
    assert (np.abs(drawn - shown).max(axis=2) > 40).mean() < 0.02
