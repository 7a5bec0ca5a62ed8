import re

import pytest

import bnsample as bs
from bnsample.cli import main
from bnsample.report.worksheet import worksheet_html
from bnsample.teaching.lesson import Lesson

pytest.importorskip("jinja2")
pytest.importorskip("matplotlib")

QUESTION = "sprinkler Rain -e Cloudy=yes -e WetGrass=yes"


def run(folder, line):
    with pytest.raises(SystemExit) as ending:
        main(["report", *line.split(), "--worksheet", "--output", str(folder / "sheet.html")])
    return ending.value.code or (folder / "sheet.html").as_uri()


def rows(table):
    return [row.locator("td").all_inner_texts() for row in table.locator("tbody tr").all()]


def test_a_student_who_has_only_the_sheet_arrives_at_the_key(tmp_path, page):
    page.goto(run(tmp_path, f"{QUESTION} --samples 6 --seed 3"))
    tables = page.locator(".model table").all()
    cloudy, sprinkler, rain, wet = (
        {tuple(row[:-2]): list(map(float, row[-2:])) for row in rows(table)} for table in tables
    )
    numbers = map(float, page.locator("#numbers li").all_inner_texts())
    worked = []
    for first, second in zip(numbers, numbers, strict=True):
        s = "no" if first < sprinkler["yes",][0] else "yes"
        r = "no" if second < rain["yes",][0] else "yes"
        worked.append([str(len(worked) + 1), s, r, f"{cloudy[()][1] * wet[s, r][1]:.4g}"])
    assert worked == rows(page.locator("#key table", has_text=re.compile("^sample")))
    assert rows(page.locator(".blanks table").first) == [[str(n), "", "", ""] for n in range(1, 7)]
    assert "0.45" not in page.inner_text("#sheet")
    assert page.evaluate("getComputedStyle(key).breakBefore") == "page"


def test_given_samples_are_printed_without_their_weights(tmp_path, page):
    (tmp_path / "given.csv").write_text("Sprinkler,Rain\nno,yes\n")
    page.goto(run(tmp_path, f"{QUESTION} --given {tmp_path / 'given.csv'}"))
    assert rows(page.locator(".blanks table").first) == [["1", "no", "yes", ""]]
    assert "weight 0.45" in page.inner_text("#key")


@pytest.mark.parametrize("method", ["lw", "rejection", "is", "gibbs"])
def test_names_stay_text_and_a_seed_repeats_the_sheet(marked_up, method):
    first, second = (worksheet_html(Lesson.of(marked_up, None, method, seed=0)) for _ in "ab")
    assert first == second
    assert not re.search(r"<(script|i|u|!--)[ >]|<b>x", first)


def test_a_markov_network_prints_its_factors():
    sheet = worksheet_html(Lesson.of(bs.load("misconception"), None, "gibbs"))
    assert sheet.count("Factor of") == 4
    assert "The chain starts at" in sheet


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("alarm", "at most 12 variables"),
        ("student -m ratio-lw", "lw, rejection, is or gibbs"),
        ("student -n 21", "from 1 to 20"),
        ("student --seconds 1", "fixed number"),
    ],
)
def test_refusals_name_their_cause(line, cause, tmp_path, capsys):
    assert run(tmp_path, line) in (2, 3)
    assert cause in capsys.readouterr().err
