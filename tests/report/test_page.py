"""The report, in a real browser."""

import os
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from vaxsolve import __version__
from vaxsolve.figures.drawing import write_figure
from vaxsolve.figures.plan import plan_figures
from vaxsolve.published.verdicts import claims_table
from vaxsolve.report.page import write_report
from vaxsolve.report.slider import LINE_ERROR, simplified

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=alert(1)> & {{ 7 * 7 }}"
CONFIG = f"""
studies:
  notice:
    model: mandate
    paths: true
    grid:
      delay: [5 years, 0, 6 months, 2 years]
      reluctant_share: [8%, 4%]
    figures: [peak_prevalence]
  labelled:
    question: "{MARKUP}"
    model: toy.py
    set: {{breaks_above: 2}}
    cases: [{{label: "{MARKUP}", x1: 3}}, {{label: b, x1: 1}}, {{label: c, x1: 2}}]
    figures: [product]
  steady: {{model: sirs}}
  game: {{model: outbreak}}
  later: {{model: mandate, caveat: It is invented, figures: [total_gain]}}
"""


@pytest.fixture(scope="module")
def run(solved, request):
    results = solved(CONFIG, {"toy.py": (request.path.parents[1] / "analysis" / "toy.py").read_text()})
    studies, folder = {name: each.study for name, each in results.items()}, results["notice"].folder.parent
    for each in results.values():
        for plan in plan_figures(each.study).values():
            write_figure(plan, each)
    for suffix in ("png", "pdf"):
        shutil.copy(
            folder / f"notice/figures/peak_prevalence.{suffix}", folder / f"notice/figures/overview.{suffix}"
        )
    (folder / "notice/figures/mine.png").touch()
    claims_table(studies, folder).write(folder, "claims")
    assert write_report(studies, folder) == ['Study "later": It is invented.']
    return folder


@pytest.fixture(scope="module")
def page(run, tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not (browser and driver):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Needs Chromium and chromedriver on the PATH (Debian: chromium, chromium-driver).")
    # Alone in a folder, as a colleague would get it.
    folder = tmp_path_factory.mktemp("browser")
    shutil.copy(run / "report.html", folder)
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update disable-dev-shm-usage window-size=1100,900"
    for flag in [
        *flags.split(),
        f"user-data-dir={folder / 'profile'}",
        *["no-sandbox"] * (os.geteuid() == 0),
    ]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as chrome:
        chrome.get((folder / "report.html").as_uri())
        yield chrome


def text(page, selector):
    return page.find_element(By.CSS_SELECTOR, selector).get_attribute("textContent")


def slide_to(page, position):
    page.execute_script("document.querySelector('.slider').closest('details').open = true")
    page.find_element(By.CSS_SELECTOR, ".slider input").send_keys(Keys.HOME, *[Keys.ARROW_RIGHT] * position)


def top_of(page, series):
    return page.execute_script(f"return document.querySelector('[data-series={series}]').getBBox().y")


def test_the_page_shows_its_figures_with_no_request_and_no_error(page):
    assert (
        page.execute_script("return [...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    )
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert page.get_log("browser") == []


def test_the_slider_shows_the_published_peaks(page):
    # Flaig, Houy and Michel's model, by an independent calculation: people infectious among 60 million.
    tops = []
    for position, delay, peak in (1, "6 months", 3.65), (2, "2 years", 4.87), (3, "5 years", 21.8):
        slide_to(page, position)
        assert text(page, ".slider output") == delay
        assert f"{peak} people" in text(page, ".peak")
        tops.append(top_of(page, "prevalence"))
    assert tops[0] > tops[1] > tops[2]
    assert "reluctant share 4%" in text(page, ".slider")


def test_the_slider_shows_who_gains_and_who_loses(page):
    slide_to(page, 1)
    assert text(page, "[data-output=gain_eager]").startswith("gains")
    slide_to(page, 3)
    assert text(page, "[data-output=gain_eager]").startswith("loses")


def test_a_user_s_text_stays_text(page):
    assert text(page, "#study-labelled .question") == MARKUP
    assert text(page, "#study-labelled .data td") == MARKUP
    assert MARKUP in text(page, "#failures")


def test_the_page_has_settings_claims_failures_and_versions(page):
    assert "5 years" in text(page, "#study-notice pre")
    assert "not tested" in text(page, ".claims")
    assert "It <b>broke</b>." in text(page, "#failures")
    assert "1 of 3 scenarios failed" in text(page, "#study-labelled .warning")
    assert __version__ in text(page, "#versions")


def test_the_page_opens_with_a_model_a_finding_and_its_figure_and_folds_the_rest(page):
    page.refresh()
    assert "measles" in text(page, "h2")
    finding, figure = (page.find_element(By.CSS_SELECTOR, name).rect for name in (".answer", "img"))
    assert finding["x"] + finding["width"] < figure["x"]
    assert max(finding["y"], figure["y"]) < page.execute_script("return innerHeight")
    in_view = page.execute_script("return document.body.innerText")
    assert "Total gain ranges from" in in_view and "Peak prevalence ranges from" not in in_view
    assert "Peak prevalence ranges from" in text(page, "#study-notice .findings")
    assert "It is invented." in page.find_element(By.CSS_SELECTOR, "#study-later .caveat").text


def test_studies_stand_under_their_model_whatever_their_order_in_the_file(page):
    studies = "return [...document.querySelectorAll('#model-1 article')].map(study => study.id)"
    assert page.execute_script(studies) == ["study-notice", "study-later"]
    assert not page.find_elements(By.CSS_SELECTOR, "#model-2 .claims")


def test_failures_are_in_view_and_in_captions(page):
    assert "1 of 3 scenarios failed" in page.find_element(By.CSS_SELECTOR, "#study-labelled .warning").text
    assert "1 of 3 scenarios failed" in text(page, "#study-labelled figcaption")


def test_a_model_has_its_methods_parameters_and_references(page):
    assert "9 of 9 scenarios were solved" in text(page, "#model-1 .methods")
    assert "Delay before the mandatedelay182.5 days0 years to 5 years" in text(page, "#model-1 .parameters")
    assert "Ascher, Mattheij & Russell" in text(page, "#model-1 .references")


def test_a_game_is_drawn_with_a_key_to_its_flows(page):
    assert len(page.find_elements(By.CSS_SELECTOR, ".diagram rect")) == 3
    assert len(page.find_elements(By.CSS_SELECTOR, ".diagram .chosen")) == 1
    assert "1susceptibleinfectedcontact_rate × infected" in text(page, ".flows")


def test_the_page_fits_a_narrow_window(page):
    page.set_window_size(500, 900)
    page.execute_script("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.execute_script(
        "const root = document.documentElement; return root.scrollWidth <= root.clientWidth"
    )


def test_a_figure_no_longer_asked_for_is_removed_but_a_user_s_is_not(run):
    names = {file.name for file in (run / "notice/figures").iterdir()}
    assert names == {"peak_prevalence.png", "peak_prevalence.pdf", "peak_prevalence.txt", "mine.png"}


def test_a_simplified_path_keeps_its_jump_and_its_shape():
    time = np.r_[np.linspace(0, 1, 2000), np.linspace(1, 9, 2000)]
    series = np.array([np.arange(4000) >= 2000, np.exp(-(((time - 5) / 0.05) ** 2))])
    kept = simplified(time, series)
    assert kept[1999] and kept[2000] and kept.sum() < 50
    assert np.abs(np.interp(time, time[kept], series[1, kept]) - series[1]).max() <= LINE_ERROR
