"""What headings, the rows around them, and dates mean."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import read_site
from flexbuoy_plugins.formats.sites.dates import record_times
from flexbuoy_plugins.formats.tables import Table

SPELLINGS = {
    "energy": "Te|Tm0,-1|Tm-1|T-1|Tm-1,0|Tm-1.0|Tm-10|Tm_10|TMM10|T0M1|T_{m-1,0}|Tm(-1,0) [s]|mwp"
    "|VTM10|RTm_10|Mean wave period (Tm0,-1)|Tm\u22121,0|T\u2098\u208b\u2081,\u2080",
    "mean": "Tm01|Tm0,1|T01|T1|Tm1|Tm_01|mp1|Tm(0,1)|RTm01|Mean wave period based on first moment",
    "zero-crossing": "Tz|Tm02|Tm0,2|T02|T2|Tm-02|VTM02|APD|mean_zero-crossing_period",
    "peak": "Tp|T_p (secs)|RTpeak|TPsmoo|pp1d|waveTp|Peak Period"
    "|sea_surface_wave_period_at_variance_spectral_density_maximum",
}


@pytest.fixture
def site(tmp_path):
    def from_text(text, **options):
        (tmp_path / "site.txt").write_text(text, encoding="utf-8")
        with collect_warnings():
            return read_site(tmp_path / "site.txt", **options)

    return from_text


def means(site):
    return pytest.approx((site.weights @ site.heights, site.weights @ site.periods))


@pytest.mark.parametrize(
    ("kind", "label"),
    [(kind, label) for kind, text in SPELLINGS.items() for label in text.split("|")],
)
def test_spellings_of_periods(site, kind, label):
    for text in (
        f"Hs;{label};weight\n1;4;0.5\n2;6;0.5\n",
        f"Hs,{label},weight\n1,4,0.5\n2,6,0.5\n",
        f"Hs \\ {label};4;6\n1;50;0\n2;0;50\n",
    ):
        found = site(text)
        assert (found.period_kind, means(found)) == (kind, (1.5, 5))


@pytest.mark.parametrize(
    "label", ["T1/3", "T1/10", "T1_3", "Ts", "Tm", "Tm_1", "Tm-01", "Mean period", "T 1/3 (s)"]
)
def test_other_periods_get_a_question(site, label):
    for text in (f"H1/3;{label};weight\n1;4;1\n", f"H1/3 \\ {label};4;6\n1;100;0\n2;0;0\n"):
        with pytest.raises(InputError, match="--period-kind"):
            site(f"Not the peak period\n{text}")
        assert means(site(text, period_kind="mean")) == (1, 4)


@pytest.mark.parametrize(
    "label",
    [
        *("Hmax", "Max wave height", "Mean wave height", "H1/10", "Wave height (Hrms)", "Hs_sw"),
        *("hs_sea", "Swell Hs", "VHM0_WW", "VHM0_SW1", "Hs windsea", "shww"),
    ],
)
def test_other_heights_are_not_taken_for_the_sea(site, label):
    assert means(site(f"{label};Hs;Tp;tp_sea (sec)\n3;1;8;12\n")) == (1, 8)
    for text in (f"{label};Tp\n3;8\n", f"{label} \\ Tp;6;8\n1;1;2\n2;3;4\n"):
        with pytest.raises(InputError, match="whole sea"):
            site(text)


def test_the_name_of_a_run_is_no_period(site):
    with pytest.raises(InputError, match="--period-kind"):
        site("% Run:T1, for the period 1990-2000\n% Hsig Period\n1 8\n2 9\n")


def test_a_share_of_time_is_no_date(site):
    found = site("Hs,Tp,time per year (h)\n1,8,6000\n2,8,2000\n")
    assert found.weights.tolist() == [0.5, 0.5]  # with the warning that asks for --weight-column


def test_ndbc_summaries_of_spectra(site):
    text = "#YY MM DD hh mm WVHT SwH SwP WWH WWP APD\n#yr mo dy hr mn m m sec m sec sec\n"
    text += "".join(f"2021 01 01 0{hour} 00 2.0 1.6 9.0 1.2 4.0 6.0\n" for hour in (1, 0))
    assert (site(text).period_kind, means(site(text))) == ("zero-crossing", (2, 6))
    assert means(site(text, height_column="SwH", period_column="SwP", period_kind="peak")) == (
        1.6,
        9,
    )


@pytest.mark.parametrize(
    ("above", "kind"),
    [
        (
            "Source,ID,State,Zone,Energy Period,Significant Wave Height\nBay,1,Nowhere,0,s,m",
            None,
        ),
        ("Name,Latitude,Longitude,Flux,Bed,Zone\nBay,44.5,12.1,40.7,Sandy,7", "energy"),
    ],
)
def test_metadata_above_a_series_or_a_scatter_table(site, above, kind):
    series = "wave height,wave period,Year,Month,Day,Hour,Minute,,\n"
    series += "".join(f"{1 + i / 10},{6 + i / 5},2015,1,1,{3 * i},0,,\n" for i in range(8))
    found = site(f"{above}\n{series}", period_kind=kind)
    assert (len(found.heights), found.period_kind, means(found)) == (8, "energy", (1.35, 6.7))
    assert means(site(f"{above}\nHs/Te,4,6\n1,50,0\n2,0,50\n")) == (1.5, 5)


@pytest.mark.parametrize("options", [{}, {"height_column": "Hsig", "period_column": "RTpeak"}])
def test_a_swan_table_with_dry_points(site, options):
    text = "%\n% Run:A  Table:B   SWAN version:41.20\n%\n%   Time   Hsig   RTpeak   X-wsp\n"
    text += "%   [ ]   [m]   [sec]   [m/s]\n%\n"
    text += "".join(f"20160101.0{i}3000  {1.1 + i / 10}  {6.2 + i / 5}  3.\n" for i in range(5))
    found = site(text + "20160101.053000 -9.0 -9.0 3.\n20160101.063000 -9.0 -9.0 3.\n", **options)
    assert (found.period_kind, means(found), found.dropped) == ("peak", (1.3, 6.6), {"missing": 2})


@pytest.mark.parametrize(
    "head",
    [
        "# Wave heights in feet\nHs,Tp",
        "Units: ft\nHs,Tp",
        "Station,Hs,Depth\nBay,ft,50\nHs,Tp",
        "# Hs(ft) Tp(s)",
        "! Hs,Tp\n! ft,s",
        "Hs,Tp\n-----,-----\nfeet,seconds",
        "Water depth 100 cm\nHs (foot),Tp",
    ],
)
def test_units_wherever_they_are_stated(site, head):
    assert means(site(f"{head}\n5,8\n15,8\n")) == (3.048, 8)


TIMES = [datetime(2021, 1, 30, 22, 30) + timedelta(hours=5 * i) for i in range(12)]


def serial(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date/Time (UTC)", lambda t: f"{serial(t):.5f}"),
        ("Datum|Zeit", lambda t: f"{serial(t) // 1:.0f}|{serial(t) % 1:.9f}"),
        ("date|time", lambda t: f"{serial(t) // 1:.0f}|{t:%H:%M}"),
        ("datenum", lambda t: f"{serial(t) + 693960:.6f}"),
        ("time (hours since 1899-12-30)", lambda t: f"{serial(t) * 24:.2f}"),
        ("timestamp", lambda t: f"{(serial(t) - 25569) * 864e5:.0f}"),
        ("date|time", "%Y%m%d|%H%M"),
        ("date|time", "%Y-%m-%dT00:00:00|%H:%M:%S"),
        ("year|month|day|time", "%Y|%m|%d|%H:%M"),
        ("Date (dd/mm/yy)", "%d/%m/%y %H.%M"),
        *(("when", form) for form in ("%Y%m%dT%H%M%SZ", "%Y-%b-%d %H:%M", "%d%b%Y:%H:%M:%S")),
        *(("when", form) for form in ("%B %d, %Y %I:%M %p", "%a %b %d %H:%M:%S %Y")),
        *(("time", form) for form in ("%Y%m%d.%H%M%S", "%Y-%m-%d %Hh%M", "%Y/%m/%d %H:%M UTC")),
        ("time", lambda t: f"{t - timedelta(hours=3.5):%Y-%m-%dT%H:%M}-03:30"),
    ],
)
def test_spellings_of_dates(tmp_path, header, form):
    rows = [(form(t) if callable(form) else f"{t:{form}}").split("|") for t in TIMES]
    found = record_times(Table(tmp_path, header.split("|"), rows, list(range(12))), None)
    assert found == pytest.approx(np.array(TIMES, "M8[s]").astype(float), abs=0.01, rel=0)
