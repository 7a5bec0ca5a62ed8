import re

import pytest

import bnsample as bs
from bnsample.cli import main
from bnsample.report.page import report_html
from bnsample.teaching.lesson import Lesson

pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")


def written(folder, line):
    path = folder / "report.html"
    with pytest.raises(SystemExit) as ending:
        main(["report", *line.split(), "--seed", "1", "--output", str(path)])
    assert not ending.value.code
    return path


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    line = "student Difficulty -e Intelligence=high -e Grade=B"
    return written(tmp_path_factory.mktemp("lesson"), line)


def current_row(page):
    return " ".join(page.locator("article:visible tr.current").inner_text().split())


def drawn_states(page):
    return [text for text in page.locator("#drawing .state").all_text_contents() if text]


def test_the_page_holds_the_answer_beside_the_exact_one(lesson, page, student):
    page.goto(lesson.as_uri())
    seen = {"Intelligence": "high", "Grade": "B"}
    answer = bs.query(student, "Difficulty", seen, method="lw", seed=1)
    row = page.locator("#answer tr", has_text="Difficulty=high").inner_text().split("\t")
    assert float(row[1]) == pytest.approx(answer["Difficulty"]["high"], abs=1e-4)
    assert row[4] == "0.7143"
    assert f"{answer.ess:,.0f}" in page.inner_text("#diagnostics")
    assert [svg.locator("polygon").count() for svg in page.locator("#network svg").all()] == [4, 2]
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3


def test_buttons_and_keys_step_through_the_samples(lesson, page):
    page.goto(lesson.as_uri())
    assert page.is_disabled("#back")
    assert page.locator("#drawing .cut").count() == 2
    page.click("#next")
    assert current_row(page).startswith("draw Difficulty=")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert re.search(r"clamp Grade=B .* = (0.024|0.09)$", current_row(page))
    assert drawn_states(page)[1:] == ["= high", "= B"]
    assert page.locator("#drawing .current .name").text_content() == "Grade"
    assert "P/Q" not in page.inner_text("#slides")
    page.keyboard.press("ArrowLeft")
    assert current_row(page).startswith("clamp Intelligence=high")
    assert len(drawn_states(page)) == 2
    page.click("#skip")
    assert "P/Q" in page.inner_text("#slides")
    page.keyboard.press("Shift+ArrowRight")
    assert "Sample 2" in page.inner_text("#slides")
    page.click("#last")
    page.keyboard.press("ArrowRight")
    assert "The tally" in page.inner_text("#slides")
    assert page.inner_text("#place") == "Step 52 of 52"
    page.click("#first")
    assert drawn_states(page) == []


def test_print_and_a_browser_without_scripts_show_every_step(lesson, page, browser):
    page.goto(lesson.as_uri())
    page.emulate_media(media="print")
    with browser.new_page(java_script_enabled=False) as still:
        still.goto(lesson.as_uri())
        for tab in (page, still):
            assert tab.locator(".rows tbody tr:visible").count() == 50
            assert not tab.is_visible("#controls")


def test_a_climb_changes_one_box_a_step(tmp_path, page):
    page.goto(written(tmp_path, "ising_4x4 0 --samples 200 --show 1").as_uri())
    page.click("#next")
    start = drawn_states(page)
    page.click("#next")
    assert len(start) == 16
    assert sum(a != b for a, b in zip(start, drawn_states(page), strict=True)) == 1


def test_a_numerators_run_cuts_the_edges_into_the_target(tmp_path, page):
    page.goto(written(tmp_path, "student Grade -e SAT=high -m ratio-lw --show 1").as_uri())
    assert page.locator("#drawing .cut").count() == 1
    page.click("#last")
    assert page.locator("#drawing .cut").count() == 3


def test_names_stay_text(marked_up, tmp_path, page):
    first, second, last = marked_up.states
    lesson = Lesson.of(marked_up, [first, second], evidence={last: "<!--"}, samples=300, seed=0)
    html, _ = report_html(lesson, 3)
    (tmp_path / "odd.html").write_text(html, encoding="utf-8")
    page.goto((tmp_path / "odd.html").as_uri())
    page.click("#next")
    assert first in page.title()
    assert second in page.inner_text("h1")
    assert drawn_states(page)[0].removeprefix("= ") in marked_up.states[first]
    assert page.locator("b:not(.warning > b), u, i:not(.keys i)").count() == 0
    assert page.locator("script").count() == 2


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (
            "student Grade -m exact",
            "The method exact has no steps to show. This is likelihood weighting",
        ),
        ("student Grade -m gis -n 50 --do SAT=low", "Greedy importance sampling"),
        ("hepar2 PBC -e bilirubin=a1_0 -m exact --show 1", "of 70 variables nearest to PBC"),
    ],
)
def test_the_page_says_what_it_shows(tmp_path, line, note):
    assert note in written(tmp_path, line).read_text(encoding="utf-8")


def test_a_walk_that_is_too_long_is_left_out_with_its_reason():
    html, _ = report_html(Lesson.of(bs.ising_grid(12, 12, seed=0), "0", "exact"))
    assert "There is no walk: explain climbs in plain Python" in html


def test_the_weights_stay_on_a_phones_screen(lesson, page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(lesson.as_uri())
    page.click("#skip")
    cells = page.locator("article:visible td:visible").all()
    assert len(cells) >= 15
    assert all(sum(map(cell.bounding_box().get, ("x", "width"))) <= 390 for cell in cells)
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_walk_takes_the_readers_numbers(tmp_path):
    line = "sprinkler Rain -e Cloudy=yes -e WetGrass=yes -m exact --uniforms 0.5,0.5,0.95,0.9"
    text = written(tmp_path, line).read_text(encoding="utf-8")
    assert re.findall(r"Sample \d+: weight ([\d.]+)", text) == ["0.45", "0.495"]
