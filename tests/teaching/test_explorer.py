"""The page's own exact inference and sampler, held to the library's in Chromium."""

import numpy as np
import pandas as pd
import pytest

import bnsample as bs
from bnsample.cli import main
from bnsample.estimates.tally import Tally
from support import SEEN, possible_evidence, random_markov

CASES = {
    "student": [{}, {"Grade": "B"}, SEEN, {"Letter": "weak", "SAT": "high"}],
    "alarm": [
        {},
        {"CVP": "HIGH", "BP": "LOW"},
        {"HRBP": "LOW", "PRESS": "HIGH", "HISTORY": "FALSE"},
        {"INTUBATION": "ONESIDED", "SAO2": "LOW", "EXPCO2": "LOW"},
    ],
}


def opened(page, folder, model, **keywords):
    bs.explore(model, seed=1, **keywords).save(folder / "page.html")
    page.goto((folder / "page.html").as_uri())


def state(page, variable, name):
    return page.locator(f'[aria-label^="{variable}={name}:"]')


def cells(page, expression):
    """A value for each state, in the page's order of variables."""
    return np.array(page.evaluate(f"cells.map(([v, s]) => {expression})"))


def exact(page, model, evidence):
    answer = bs.query(model, page.evaluate("model.names"), evidence, method="exact")
    return answer.to_frame()["probability"].to_numpy(), answer.log_evidence


def assert_sampler_agrees(page, truth):
    p, stderr = (cells(page, f"tally.estimate(v, s).{key}") for key in ("p", "stderr"))
    common = (truth > 0.02) & (truth < 0.98)
    assert stderr.max() < 0.03
    assert (abs(p - truth)[common] <= 4.5 * stderr[common]).all()


@pytest.mark.parametrize("name", CASES)
def test_clicks_give_the_librarys_numbers(name, page, tmp_path):
    model = bs.load(name)
    opened(page, tmp_path, model)
    for evidence in CASES[name]:
        for variable, seen in evidence.items():
            state(page, variable, seen).click()
        truth, log_evidence = exact(page, model, evidence)
        assert cells(page, "exact.marginals[v][s]") == pytest.approx(truth, abs=1e-12)
        assert page.evaluate("exact.logEvidence") == pytest.approx(log_evidence, abs=1e-10)
        shown = np.array(page.locator("text.exact").all_text_contents(), dtype=float)
        assert shown == pytest.approx(truth, abs=5.01e-4)
        share = "(([bar, track]) => bar.width.baseVal.value / track.width.baseVal.value)"
        parts = "['rect.exact', '.track'].map((part) => rows[v][s].querySelector(part))"
        assert cells(page, f"{share}({parts})") == pytest.approx(truth, abs=1e-6)
        assert page.locator("#network .cut").count() == sum(len(model.parents[v]) for v in evidence)
        for _ in range(5):
            page.click("text=+10,000")
        assert page.inner_text("#samples") == "50,000"
        assert_sampler_agrees(page, truth)
        if evidence:
            page.click("#clear")


def test_a_sampler_that_forgets_its_weights_fails_that_test(student, page, tmp_path):
    opened(page, tmp_path, student, evidence=SEEN)
    page.evaluate("tally.add = (sample) => Tally.prototype.add.call(tally, sample, 0); draw(9999)")
    with pytest.raises(AssertionError):
        assert_sampler_agrees(page, exact(page, student, SEEN)[0])


@pytest.mark.parametrize("name", CASES)
def test_the_same_samples_get_the_librarys_weights_errors_and_ess(name, page, tmp_path):
    model, evidence = bs.load(name), CASES[name][1]
    opened(page, tmp_path, model, evidence=evidence)
    drawn = page.evaluate(
        "Array.from({length: 300}, () => (draw(1), [...sampler.sample].map((s, v) => "
        "model.states[v][s])))"
    )
    frame = pd.DataFrame(drawn, columns=page.evaluate("model.names"))
    weighed = bs.explain(model, None, evidence, given=frame, show=0).samples
    hits = np.array([frame[v] == s for v in frame for s in model.states[v]], dtype=float)
    tally = Tally.of(weighed["_log_weight"].to_numpy(), hits)
    assert page.evaluate("tally.ess") == pytest.approx(tally.ess)
    assert page.evaluate("tally.logMeanWeight") == pytest.approx(tally.log_mean_weight)
    varied = hits.std(axis=1) > 0
    for key, column in zip(("p", "stderr", "lower", "upper"), tally.normalized(True), strict=True):
        ours = cells(page, f"tally.estimate(v, s).{key}")
        assert ours[varied] == pytest.approx(column[varied], abs=1e-6)


@pytest.mark.parametrize("scale", [0.3, 2000])
def test_a_markov_network_with_zeros_is_exact_however_cold(scale, page, tmp_path):
    model = random_markov(4, variables=9, factors=6, zeros=0.15, scale=scale)
    evidence = possible_evidence(model, 0)
    opened(page, tmp_path, model, evidence=evidence)
    truth, log_z = exact(page, model, evidence)
    assert cells(page, "exact.marginals[v][s]") == pytest.approx(truth, abs=1e-9)
    assert page.evaluate("exact.logEvidence") == pytest.approx(log_z)
    if scale < 1:
        page.click("text=+10,000")
        assert_sampler_agrees(page, truth)
        assert page.evaluate("tally.logMeanWeight") == pytest.approx(log_z, abs=0.1)


def test_impossible_evidence_says_so_and_can_be_taken_back(page, tmp_path):
    opened(page, tmp_path, bs.load("asia"), evidence={"lung": "yes"})
    state(page, "either", "no").click()
    assert page.inner_text("#evidence").startswith("Impossible evidence")
    assert page.is_disabled("#step")
    assert "NaN" not in page.inner_html("main") + page.inner_html("aside")
    state(page, "either", "no").click()
    assert page.inner_text("#evidence") == "Observed: lung=yes. P(e) = 0.055."


def test_the_keyboard_does_everything_at_phone_width(page, tmp_path):
    with pytest.raises(SystemExit):
        main(["explore", "student", "Grade", "--seed", "0", "-o", str(tmp_path / "page.html")])
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((tmp_path / "page.html").as_uri())
    page.focus("#fit")
    for key in ["Tab", "Tab", "ArrowDown", "Enter", *["Tab"] * 4, "Space", "Space"]:
        page.keyboard.press(key)
    assert page.inner_text("#evidence") == "Observed: Intelligence=high. P(e) = 0.3."
    assert page.inner_text("#turn").startswith("Clamp Intelligence=high. Its entry is 0.3")
    page.press("#run", "Enter")
    page.wait_for_function("() => tally.count > 3")
    page.press("#run", "Enter")
    assert len(page.get_attribute("#chart polyline", "points").split()) > 3
    assert "do not trust" in page.inner_text("#doubt")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_names_stay_text_also_in_a_notebook(marked_up, page):
    first = next(iter(marked_up.states))
    page.set_content(bs.explore(marked_up)._repr_html_())
    frame = page.frame_locator("iframe")
    frame.locator("[data-state]").nth(1).click()
    frame.locator("#step").click()
    assert f"Clamp {first}=</script><i>" in frame.locator("#turn").inner_text()
    assert frame.locator("h1").inner_text() == "<u>odd</u>"
    assert frame.locator("b, u, i:not(.keys i)").count() == 0


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        (lambda: bs.ising_grid(9, 9, seed=0), "80 variables"),
        (lambda: bs.boltzmann_machine(20, 190, seed=0), "150 edges"),
        (lambda: bs.boltzmann_machine(40, 150, seed=0), "300,000 entries"),
        (lambda: bs.BayesianNetwork({"v": range(21)}, {}, {"v": [1 / 21] * 21}), "20 states"),
    ],
)
def test_past_a_limit_it_refuses(model, limit):
    with pytest.raises(bs.TooLargeError, match=limit):
        bs.explore(model())
