"""Sites from buoy records, hindcasts, weighted lists and scatter tables."""

import argparse
import csv
import gzip
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins.formats.sites.reading import read_site
from flexbuoy_plugins.formats.sites.times import durations
from flexbuoy_plugins.tools.site_arguments import add_site_arguments, site_from
from helpers import outside_data


def read(path, **options):
    with collect_warnings() as warnings:
        return read_site(path, **options), " ".join(warnings)


@pytest.fixture
def site(tmp_path):
    def from_text(text, **options):
        (tmp_path / "site.txt").write_text(text, encoding="utf-8")
        return read(tmp_path / "site.txt", **options)

    return from_text


def states(site):
    return np.column_stack([site.heights, site.periods, site.weights])


def series(hours, height=lambda time: 1 + time.hour / 10, form="%Y-%m-%d %H:%M"):
    times = [datetime(2021, 1, 1) + timedelta(hours=int(hour)) for hour in hours]
    return "time,Hs,Tp\n" + "".join(f"{t:{form}},{height(t)},9\n" for t in times)


def test_historical_spectra_match_a_direct_integration():
    path = outside_data("seas/ndbc_swden_2018-01.txt")
    hertz = np.array(path.read_text().split("\n")[0].split()[5:], float)
    densities = np.loadtxt(path)[:, 5:]
    found, warnings = read(path)
    variances = (densities[:, 1:] + densities[:, :-1]) / 2 @ np.diff(hertz)
    assert found.heights == pytest.approx(4 * variances**0.5, rel=1e-12)
    assert found.periods == pytest.approx(1 / hertz[densities.argmax(axis=1)])
    assert np.trapezoid(found.spectra[1], found.spectra[0]) == pytest.approx(variances)
    assert "31 days" in warnings


def test_real_time_spectra_match_a_direct_integration():
    path = outside_data("seas/ndbc_41010.data_spec")
    rows = np.loadtxt(path.read_text().replace("(", "").replace(")", "").splitlines())[::-1]
    expected = 4 * np.trapezoid(rows[:, 6::2], rows[:, 7::2]) ** 0.5
    assert read(path)[0].heights == pytest.approx(expected)


@pytest.mark.parametrize("form", ["historical", "realtime"])
def test_meteorological_files_keep_the_rows_with_waves(form):
    path = outside_data(f"seas/ndbc_46097_stdmet_{form}.txt")
    rows = sorted(line.split() for line in path.read_text().splitlines()[2:])
    waves = np.array([r[8:10] for r in rows if not {"MM", "99.00"} & set(r[8:10])], float)
    found, _ = read(path)
    assert states(found)[:, :2] == pytest.approx(waves)
    assert found.dropped == {"missing": len(rows) - len(waves)}


def test_a_real_hindcast():
    path = outside_data("seas/hindcast_1995_hs_tp_dir.csv")
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    found, warnings = read(path)
    assert states(found)[:, :2] == pytest.approx(expected)
    assert found.weights @ found.heights == pytest.approx(expected[:, 0].mean(), rel=1e-3)
    assert not warnings and not found.dropped


@pytest.mark.parametrize(("kind", "column"), [(None, "Tp"), ("energy", "Te")])
def test_a_real_weighted_list(kind, column):
    path = outside_data("seas/pacwave_32_weighted_sea_states.csv")
    rows = csv.DictReader(path.read_text().splitlines())
    expected = sorted([float(row[name]) for name in ("Hm0", column, "weights")] for row in rows)
    found, _ = read(path, period_kind=kind)
    assert states(found) == pytest.approx(np.array(expected))
    assert found.period_kind == (kind or "peak")


def test_the_wec_sim_table():
    found, warnings = read(outside_data("seas/wecsim_scatter_waveStatistic.xlsx"))
    assert states(found).tolist() == [[h, t, 0.25] for h in (1.5, 2.5) for t in (6, 8)]
    assert "WEC-Sim" in warnings and "sum to 0.4" in warnings


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("YY MM DD hh", "96 01 31 0{}"),
        ("YYYY MM DD hh", "1999 01 31 0{}"),
        ("#YY MM DD hh mm", "2010 01 31 0{} 40"),
    ],
)
def test_older_spectral_layouts_and_gzip(tmp_path, header, stamp):
    values = ["0 99.00 0", "999.00 999.00 999.00", "0 10 0"]
    text = f"{header} .05 .10 .15\n" + "".join(
        f"{stamp.format(i)} {v}\n" for i, v in enumerate(values)
    )
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode()))
    found, _ = read(tmp_path / "a.gz")
    assert found.heights == pytest.approx(4 * np.sqrt([4.95, 0.5]))
    assert found.dropped == {"missing": 1}


def test_dropped_records_are_counted_by_reason(site):
    extra = ["01 03:00,1.3,9", "02 00:00,99.00,9", "02 01:00,,", "02 02:00,45,9", "02 03:00,0,MM"]
    found, _ = site(series(range(24)) + "".join(f"2021-01-{row}\n" for row in extra))
    assert found.dropped == {"missing": 2, "implausible": 1, "duplicate time": 1}
    assert (len(found.heights), found.heights[-1], found.periods[-1]) == (25, 0, 9)


@pytest.mark.parametrize(
    "hours",
    [
        [*range(2160), *range(2160, 8760, 6)],  # sampled faster in winter
        [*range(2160), *range(2160, 8760, 24)],
        range(0, 8760 + 2160, 3),  # two winters
        [*range(0, 1800, 3), *range(2300, 8760, 3)],  # an outage
    ],
)
def test_uneven_sampling_does_not_bias_the_year(site, hours):
    found, warnings = site(series(hours, lambda time: 3 if time.month <= 3 else 1))
    assert found.weights @ found.heights == pytest.approx(1 + 2 * 90 / 365)
    assert not warnings


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(1, 360), min_size=1, max_size=40))
def test_durations_fill_a_record_without_outages(minutes):
    spans = durations(60.0 * np.cumsum([0, *minutes]))
    assert spans.sum() == pytest.approx(60 * (sum(minutes) + (minutes[0] + minutes[-1]) / 2))


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d.%m.%Y %H:%M:%S",
        "%d-%b-%Y %H:%M",
        "%Y%m%d%H",
        "%Y-%m-%dT%H:%MZ",
    ],
)
def test_dates_in_any_locale(site, form):
    hours = [*range(0, 500, 5), *range(500, 900, 2)]
    assert states(site(series(hours, form=form))[0]) == pytest.approx(
        states(site(series(hours))[0])
    )


def test_dates_that_read_two_ways_get_a_question(site):
    text = series(range(100), form="%d/%m/%Y %H:%M")
    with pytest.raises(InputError, match="--date-order"):
        site(text)
    assert states(site(text, date_order="dmy")[0]) == pytest.approx(
        states(site(series(range(100)))[0])
    )


@pytest.mark.parametrize(
    "text",
    [
        "Hs \\ Te,6,8\n1,10,20\n2,,70\n",
        "Te (s) / Hs (m),1,2\n6,0.1,0\n8,0.2,0.7\n",
        "Hs/Te;5-7;7-9;Total\n0,5-1,5;10%;20%;30%\n1,5-2,5;-;70%;70%\nTotal;10%;90%;100%\n",
        ",Energy period (s)\nHm0 (cm),6,8\n100,876,1752\n200,0,6132\n,876,7884\n",
        ",,Te\n,,6,8\nHs,1,1,2\n,2,0,7\n",
        "Te,6,8\nHs\n1,1,2\n2,0,7\n",
        "Hs\\Te,,5 to 7,>7\n0.5,1.5,1,2\n1.5,2.5,0,7\n",
        "Occurrence of Hs and Te\n    6  8\n1  10 20\n2   0 70\n",
        "Hs\\Te,6.0e+00,8.0e+00\n1.0e+00,1,2\n2.0e+00,0,7\nGesamt,1,9\n",
        "Hs,Te,hours\n2,8,7\n1,6,1\n1,8,2\n",
    ],
)
def test_scatter_layouts(site, text):
    found, _ = site(text)
    assert states(found) == pytest.approx(np.array([[1, 6, 0.1], [1, 8, 0.2], [2, 8, 0.7]]))
    assert found.period_kind == "energy"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Hs,period,weight\n1,8,1\n", "--period-kind"),
        ("Hs\\T,6,8\n1,1,2\n2,3,4\n", "--period-kind"),
        ("Hs_0,Hs_1,Tp\n1,2,8\n", "--height-column"),
        ("1,8,0.5\n2,9,0.5\n", "--height-column"),
        ("Hs,Tp,weight\n150,8,1\n", "other units"),
        ("Hs (fathom),Tp,weight\n1,8,1\n", "what unit"),
        ("Hs,Tp,weight\n1,8,-1\n", "line 2"),
        ("Hs;Tp;count\n1;8;1.234\n2;8;17\n", "thousands"),
        ("Hs;Tp\n1;8\n01.Mai;8\n", "line 3"),
        ("Hs\\Tp,6,8\n0-1,1,2\n02-Jan,3,4\n", "into a date"),
        ("Hs\\Tp,0-4,06-Apr,6-8\n1,1,2,3\n2,3,4,5\n", "into a date"),
        (",1,2\n8,1,2\n9,3,4\n", "swapped"),
        (series(range(100), form="%Y-%m-%d"), "lost their hours"),
        ("time,Hs,Tp\n13/01/2020,1,8\n01/14/2020,1,8\n", "not a date"),
        ("time,Hs,Tp\n2020-01-01,MM,MM\n", "no record has wave data"),
        ("Hs\\Tp 6 8\n1     1 2\n2       4\n", "are blank"),
        ("Hs\\Tp,,7,9\n1,10,20,5\n2,15,30,20\n", "line 1: '' is not a bin"),
        ("Hs\\Tp,5,n/a,9\n1,10,20,5\n2,15,30,20\n", "'n/a' is not a bin"),
        ("", "no rows"),
    ],
    ids=lambda value: value[:20],
)
def test_doubtful_files_get_a_question(site, text, words):
    with pytest.raises(InputError, match=words):
        site(text)


def test_options_answer_the_questions(tmp_path):
    (tmp_path / "a.csv").write_text("1,8,3\n2,9,1\n")
    add_site_arguments(parser := argparse.ArgumentParser())
    answers = ["--height-column=1", "--period-column=2", "--weight-column=3", "--period-kind=Mean"]
    with collect_warnings():
        found = site_from(parser.parse_args(["--site", str(tmp_path / "a.csv"), *answers]))
    assert states(found).tolist() == [[1, 8, 0.75], [2, 9, 0.25]]
    assert found.period_kind == "mean"
    assert site_from(parser.parse_args([])) is None
    with pytest.raises(InputError, match="--site"):
        site_from(parser.parse_args(answers))


def test_a_workbook_of_several_tables(tmp_path):
    book = openpyxl.Workbook()
    for name, height in (("North", 1), ("South", 2)):
        page = book.create_sheet(name)
        page.append(["Hs", "Tp", "weight"])
        page.append([height, 8, 1])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"--sheet.*North, South"):
        read(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", sheet="south")[0].heights.tolist() == [2]


def test_packed_files_that_are_too_large_or_broken(tmp_path):
    large = bytes(51_000_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(large, 1))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr("sheet.xml", large)
    for path in (tmp_path / "a.gz", tmp_path / "a.xlsx"):
        with pytest.raises(InputError, match="limit of 50 MB"):
            read(path)
        path.write_bytes(path.read_bytes()[:200])
        with pytest.raises(InputError, match=r"cannot unpack|not a readable"):
            read(path)
