"""Reports in a real, headless Chromium."""

import json
import os
import shutil

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

from flexbuoy import Body, Case, Layout, Result
from flexbuoy.support import FREEDOMS
from flexbuoy_plugins import Bretschneider, FrequencyDomain, RegularWave, RigidHull, StillWater
from flexbuoy_plugins.tools.matrix.study import power_matrix
from flexbuoy_plugins.tools.optimize.study import optimize
from flexbuoy_plugins.tools.report.notebook import study_html
from flexbuoy_plugins.tools.report_page import write_report
from flexbuoy_plugins.tools.sweep.run import sweep
from helpers import RIGID, simulation, sphere

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=window.ran=1><b id=bold>$a_{$"
FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync disable-dev-shm-usage"
)
BOX = "".join(f"v {x} {y} {z}\n" for x in (-2, 2) for y in (-1.5, 1.5) for z in (-1, 1)) + "".join(
    f"f {' '.join(side)}\n" for side in ("1243", "5786", "1562", "3487", "1375", "2684")
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (*FLAGS.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture(scope="module")
def result():
    return simulation(shell=sphere(max_degree=4)).run(60)


@pytest.fixture(scope="module")
def studies():
    case = Case(simulation=simulation(shell=sphere(max_degree=4), coupler=FrequencyDomain()))
    return [
        power_matrix(case, heights=[0.2, 3], periods=[3, 4, 5]),
        sweep(case, {"forces.0.damping": [4e3, 8e3], "sea.height": [0.2, -1]}, workers=1),
        optimize(case, {"forces.0.damping": (2e3, 2e4)}),
    ]


def visit(browser, path, width=1200):
    """Open a page, which must ask for nothing else, log nothing and fit the window."""
    size = {"width": width, "height": 1400, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.get(path.as_uri())
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
        and event["params"]["documentURL"] == path.as_uri()
    }
    assert {address for address in asked if not address.startswith("data:")} == {path.as_uri()}
    assert browser.get_log("browser") == []
    assert browser.execute_script("return [...document.images].every(i => i.naturalWidth > 0)")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def find(browser, selector):
    return browser.find_element("css selector", selector)


def picture(browser):
    return browser.execute_script("return document.querySelector('canvas').toDataURL()")


def slide(browser, selector, share):
    script = "const [s, at] = arguments; s.value = at * s.max; s.dispatchEvent(new Event('input'))"
    browser.execute_script(script, find(browser, selector), share)
    return picture(browser)


def test_the_animation_plays_pauses_slides_and_magnifies(browser, result, tmp_path):
    write_report(result, tmp_path / "a.html")
    visit(browser, tmp_path / "a.html")
    first = picture(browser)
    WebDriverWait(browser, 20, 0.05).until(lambda _: picture(browser) != first)
    find(browser, "button").click()
    paused = picture(browser)
    browser.execute_async_script("setTimeout(arguments[0], 200)")
    assert picture(browser) == paused and find(browser, "button").text == "Play"
    early, late = slide(browser, ".time", 0.31), slide(browser, ".time", 1)
    assert early != late and find(browser, ".clock").text == "60.00 s"
    assert slide(browser, ".magnifier", 0) != late
    assert find(browser, ".factor").text == "\N{MULTIPLICATION SIGN} 1"
    assert browser.get_log("browser") == []


@pytest.mark.parametrize("body", ["rigid", "mesh", "no surface", "still water", "irregular"])
def test_every_kind_of_run_moves(browser, result, tmp_path, body):
    (tmp_path / "box.obj").write_text(BOX)
    small, sea = sphere(max_degree=4), Bretschneider(significant_height=0.3, peak_period=5, seed=1)
    geometry = ["surface", "mode_shape", "station_position", "peak_stress"]
    run = {
        "rigid": lambda: simulation(shell=RIGID).run(12),
        "mesh": lambda: simulation(shell=RigidHull(path=tmp_path / "box.obj")).run(12),
        "no surface": lambda: Result(result.dataset.drop_vars(geometry)),
        "still water": lambda: simulation(shell=small, sea=StillWater()).run(9, initial_heave=0.2),
        "irregular": lambda: simulation(shell=small, sea=sea).run(150),
    }[body]()
    write_report(run, tmp_path / "a.html")
    visit(browser, tmp_path / "a.html", width=360)
    assert slide(browser, ".time", 0.1) != slide(browser, ".time", 0.23)
    assert browser.get_log("browser") == []


def test_a_box_is_drawn_turned_and_seen_across_its_waves(browser, tmp_path):
    body, sea = Body(freedoms="all"), RegularWave(height=0.01, period=3, heading_degrees=30)
    run = simulation(shell=RIGID, body=body, sea=sea).run(3)
    # A box in one steady pose takes the sphere's place. Nothing drifts if it has a natural period.
    lines = [line.split()[1:] for line in BOX.splitlines()]
    points, faces = np.array(lines[:8], float), np.array(lines[8:], int) - 1
    pose = {"roll": 0.3, "pitch": 0.4, "yaw": 0.9, "heave": 3}
    dataset = run.dataset.drop_dims(["point", "frequency"]).assign(
        surface=(("point", "axis"), points),
        mode_shape=(("coordinate", "point", "axis"), np.zeros((6, 8, 3))),
        faces=(("face", "corner"), faces),
    )
    dataset["displacement"][:] = [pose.get(name, 0) for name in dataset["coordinate"].values]
    summary = json.dumps(run.summary | {"natural_periods": {"buoy": dict.fromkeys(FREEDOMS, 1)}})
    write_report(Result(dataset.assign_attrs(summary=summary)), tmp_path / "a.html")
    visit(browser, tmp_path / "a.html")
    slide(browser, ".time", 0)
    browser.execute_script("""
        const pen = document.querySelector('canvas').getContext('2d'), line = pen.lineTo;
        window.path = []; window.hull = [];
        pen.lineTo = (x, y) => { path.push([x, y]); line.call(pen, x, y) };
        pen.fill = () => {
            const [red, green] = [1, 3].map(at => parseInt(pen.fillStyle.substr(at, 2), 16));
            if (green - red < 13) hull.push(...path.slice(-4));  // grey: a dry panel
        }""")
    slide(browser, ".tilt", 1)
    drawn = np.ptp(browser.execute_script("return hull"), axis=0)
    turn = Rotation.from_euler("z", 0.9 - np.radians(30)) * Rotation.from_euler("YX", [0.4, 0.3])
    true = np.ptp(turn.apply(points), axis=0)
    assert drawn[0] / drawn[1] == pytest.approx(true[0] / true[1], rel=1e-3)
    assert picture(browser) != slide(browser, ".amplifier", 0.2)


def test_the_bodies_of_a_device_are_magnified_with_the_waves(browser, tmp_path):
    pair = Layout(positions=[[0, 0], [9, 0]])
    dataset = simulation(shell=RIGID, array=pair, coupler=FrequencyDomain()).run(6).dataset
    dataset["elevation"][:] = 0  # so that only the bodies can change the picture
    write_report(Result(dataset), tmp_path / "a.html")
    visit(browser, tmp_path / "a.html")
    assert slide(browser, ".time", 0) != slide(browser, ".amplifier", 0.3)
    assert not find(browser, ".magnifier").is_displayed()


def test_markup_stays_text_in_a_page_of_everything(browser, result, studies, tmp_path):
    summary = json.dumps(result.summary | {"warnings": [MARKUP]})
    names = ["heave", *(f"{MARKUP}{index}" for index in range(1, result.dataset.coordinate.size))]
    case = result.dataset.attrs["case"].replace("legendre-sphere", MARKUP)
    dataset = result.dataset.assign_coords(coordinate=names)
    folder = tmp_path / ("a&amp;b" if os.name == "nt" else "<b id=bold>&amp;")
    Result(dataset.assign_attrs(summary=summary, case=case)).save(folder)
    write_report([folder, *studies], tmp_path / "a.html")
    visit(browser, tmp_path / "a.html", width=360)
    assert find(browser, ".warnings li").text == MARKUP
    assert find(browser, "h2 small").text == str(folder)
    assert browser.execute_script("return [window.ran, window.bold]") == [None, None]
    assert len(browser.find_elements("css selector", "article")) == 4


def test_a_power_matrix_shows_its_numbers_and_hatches_its_invalid_cells(browser, studies, tmp_path):
    write_report(studies[0], tmp_path / "a.html")
    visit(browser, tmp_path / "a.html")
    cells, data = (
        find(browser, ".map").find_elements("css selector", "tbody td"),
        studies[0].dataset,
    )
    error = f"{100 * studies[0].summary['discretisation_error']:.2g} %"
    assert f"Discretisation error\n{error}" in find(browser, ".cards").text
    assert "(kW)" in find(browser, ".map figcaption").text
    shown = [float(cell.text) for cell in cells]
    assert shown == pytest.approx(data["mean_power"].values.ravel() / 1e3, abs=0.05)
    hatched = [cell.value_of_css_property("background-image") != "none" for cell in cells]
    assert hatched == list(~data["valid"].values.ravel()) and any(hatched) and not all(hatched)


def test_notebook_output_leaves_the_rest_of_the_page_alone(browser, result, studies, tmp_path):
    outside = "<div id=own><h2>a</h2><p class=note>b</p><table><tr><td>c</table><button></div>"
    script = """return [...document.querySelectorAll('#own *')].map(element => {
        const style = getComputedStyle(element);
        return [...style].map(name => style.getPropertyValue(name)) })"""
    warned = result.dataset.assign_attrs(
        summary=json.dumps(result.summary | {"warnings": [MARKUP]})
    )
    styles = []
    for output in ("", Result(warned)._repr_html_() + "".join(map(study_html, studies))):
        head = "<!DOCTYPE html><meta charset=utf-8><html style='overflow-y:scroll'>"
        (tmp_path / "a.html").write_text(head + outside + output, "utf-8")
        visit(browser, tmp_path / "a.html")
        styles.append(browser.execute_script(script))
    assert styles[0] == styles[1]
    assert MARKUP in find(browser, "body").text
