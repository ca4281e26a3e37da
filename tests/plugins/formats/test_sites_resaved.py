"""A site is the same however its file was saved."""

import contextlib
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from flexbuoy.support import collect_warnings
from flexbuoy_plugins.formats.sites.reading import read_site

HOURS = [0, 1, 2, 4, 7, 8, 13]
TABLES = {
    "hindcast": [
        "time,Hs(m),Te(s),Tp(s)",
        *(f"2020-03-01T{h:02}:00,1.{h},7.5,9.{h}" for h in HOURS),
    ],
    "weighted": ["Hm0,Tp,weight", "1.5,7.5,0.25", "2.5,9.5,0.625", "0.5,6,0.125"],
    "scatter": ["Hs\\Tp,6.5,8.5,10.5", "0.5-1.5,10.5,20,4.5", "1.5-2.5,0,40,25"],
    "meteorological": [
        "#YY,MM,DD,hh,mm,WVHT,DPD,APD",
        "#yr,mo,dy,hr,mn,m,sec,sec",
        "2020,03,01,00,00,99.00,99.00,99.00",
        *(f"2020,03,01,{h},40,1.{h},9.{h},MM" for h in HOURS),
    ],
    "spectra": [
        "#YY,MM,DD,hh,mm,.05,.10,.20",
        *(f"2020,03,01,{h},40,0.1,2.{h},0.5" for h in HOURS),
    ],
}
RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "spaces": lambda text: text.replace(",", "  ").encode(),
    "title": lambda text: f"Waves at buoy 46097, 2020\n\n{text}".encode(),
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n").encode(),
    "upper": lambda text: text.upper().encode(),
    "lower": lambda text: text.lower().encode(),
}


def assert_same(name, path):
    clean = path.with_name("clean.csv")
    clean.write_text("\n".join(TABLES[name]))
    with collect_warnings():
        expected, found = read_site(clean), read_site(path)
    for field in ("heights", "periods", "weights"):
        np.testing.assert_allclose(getattr(found, field), getattr(expected, field), rtol=1e-12)
    assert (found.period_kind, found.dropped) == (expected.period_kind, expected.dropped)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("change", RESAVED)
def test_text(tmp_path, name, change):
    (tmp_path / "a.csv").write_bytes(RESAVED[change]("\n".join(TABLES[name])))
    assert_same(name, tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["hindcast", "weighted", "scatter", "meteorological"])
def test_reordered_columns(tmp_path, name):
    fixed = int(name == "scatter")
    rows = [line.lstrip("#").split(",") for line in TABLES[name]]
    (tmp_path / "a.csv").write_text("\n".join(",".join(r[:fixed] + r[fixed:][::-1]) for r in rows))
    assert_same(name, tmp_path / "a.csv")


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("margin", [0, 1])
def test_workbook(tmp_path, name, margin):
    def typed(cell):
        for convert in (float, datetime.fromisoformat):
            with contextlib.suppress(ValueError):
                return convert(cell)
        return cell

    book = openpyxl.Workbook()
    for line in TABLES[name]:
        book.active.append([None] * margin + [typed(cell) for cell in line.split(",")])
    book.save(tmp_path / "a.xlsx")
    assert_same(name, tmp_path / "a.xlsx")
