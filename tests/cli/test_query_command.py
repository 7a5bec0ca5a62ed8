import math
from pathlib import Path

import pytest

import bnsample as bs
from support import SEEN

TEXTBOOK = "query student Difficulty -e Intelligence=high -e Grade=B"


def probabilities(outcome, variable):
    return {s: cell["probability"] for s, cell in outcome.json()["marginals"][variable].items()}


def test_the_table_gives_question_answer_and_method(run):
    outcome = run(TEXTBOOK)
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.startswith("P(Difficulty | Intelligence=high, Grade=B)\n")
    assert "0.714286" in outcome.out
    assert f"ln P(e) = {math.log(0.0504):.6g}" in outcome.out


@pytest.mark.parametrize("count", ["2e4", "20_000", "20000"])
def test_json_is_what_python_gives(run, student, count):
    printed = run(f"{TEXTBOOK} --method lw --samples {count} --seed 3 --json").json()
    answer = bs.query(student, "Difficulty", SEEN, method="lw", samples=20_000, seed=3).to_dict()
    assert printed | {"seconds": 0} == answer | {"seconds": 0}


@pytest.mark.parametrize(
    "line",
    [
        *(f"{TEXTBOOK} {more}" for more in ("", "--csv")),
        *(f"query student {more}" for more in ("Grade=A,B", "--log-evidence", "--uai MAR")),
        "expect student ones",
        "batch student - Grade",
    ],
)
def test_an_exact_answer_from_auto_says_that_it_needed_no_samples(run, line):
    def errors(*words):
        outcome = run(line, *words, stdin=b"SAT\nhigh\n")
        assert outcome.status == 0
        return outcome.err

    assert "no samples were needed" in errors("--samples", "500")
    assert errors() == errors("--samples", "500", "--method", "exact") == ""
    assert "no samples were needed" not in errors("--samples", "500", "--method", "lw")


def test_json_gives_the_count_of_samples_in_place_of_a_note(run):
    outcome = run(f"{TEXTBOOK} --samples 500 --json")
    assert (outcome.json()["samples"], outcome.err) == (0, "")


def test_csv_has_a_row_per_state(run):
    frame = run(f"{TEXTBOOK} --csv").frame()
    assert list(frame) == ["variable", "state", "probability", "stderr", "lower", "upper"]
    assert frame["probability"].tolist() == pytest.approx([2 / 7, 5 / 7])


def test_a_state_picks_its_row(run):
    assert probabilities(run("query student Grade=A --json"), "Grade") == pytest.approx(
        {"A": 0.362}
    )


def test_events_and_joint_tables(run):
    assert run("query student Grade=A,B --json").json()["value"] == pytest.approx(0.6504)
    both = run("query student Grade=A SAT=high --joint --json").json()["value"]
    table = run("query student Grade SAT --joint --csv").frame().set_index(["Grade", "SAT"])
    assert both == pytest.approx(table["probability"]["A", "high"]) == pytest.approx(0.1846)


def test_sets_interventions_and_likelihoods_in_any_case(run, student):
    line = "query student letter -e grade=a,b --do DIFFICULTY=High --likelihoods sat=0.8,0.2 --json"
    given = {"do": {"Difficulty": "high"}, "likelihoods": {"SAT": [0.8, 0.2]}}
    answer = bs.query(student, "Letter", {"Grade": ["A", "B"]}, **given)
    assert probabilities(run(line), "Letter") == pytest.approx(answer["Letter"].to_dict())


def test_an_evidence_file_joins_the_flags(run):
    Path("seen.json").write_text('{"Grade": ["A", "B"], "Intelligence": "high"}')
    outcome = run("query student Difficulty --evidence-file seen.json -e Grade=B,C --json")
    assert probabilities(outcome, "Difficulty")["high"] == pytest.approx(5 / 7)


def test_the_evidence_alone_and_the_competition_formats(run):
    given = "query student -e Intelligence=high -e Grade=B"
    assert run(f"{given} --log-evidence --json").json()["value"] == pytest.approx(math.log(0.0504))
    task, total = run(f"{given} --uai PR").out.split()
    assert (task, float(total)) == ("PR", pytest.approx(math.log10(0.0504)))
    task, *numbers = run(f"{given} --uai MAR").out.split()
    assert task == "MAR"
    assert list(map(float, numbers[:11])) == pytest.approx(
        [5, 2, 2 / 7, 5 / 7, 2, 0, 1, 3, 0, 1, 0]
    )


@pytest.mark.parametrize(
    ("given", "variable", "expected"),
    [
        ("Age=>=7.5", "Age", [0, 1, 0]),
        ("Age==1+1,<7.5", "Age", [2 / 7, 0, 5 / 7]),
        ("a=b=x,y", "a=b", [1, 0, 0]),
        ("a=b=y,x", "a=b", [0, 3 / 8, 5 / 8]),
        ("a=b=x,y,y", "a=b", [2 / 7, 0, 5 / 7]),
        ("-dash=[bold]", "-dash", [1, 0, 0]),
        ("größe M = none", "Größe m", [0, 1, 0]),
    ],
)
def test_the_model_decides_where_names_end(run, odd, given, variable, expected):
    outcome = run("query odd.xml --json -e", given, "--", variable)
    assert list(probabilities(outcome, variable).values()) == pytest.approx(expected)


def test_a_narrow_terminal_cuts_no_name_and_markup_is_text(run, odd, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    table = run("query odd.xml --method lw").out
    assert all(state in table for states in odd.states.values() for state in states)


def test_control_characters_are_spelled_out(run, monkeypatch):
    model = bs.BayesianNetwork({"a\x1b[2J": ["\x07", "b"]}, {}, {"a\x1b[2J": [0.5, 0.5]})
    monkeypatch.setattr(bs, "load", lambda _, encoding=None: model)
    for line in ("query m", "info m", "compare m -m lw --repeats 2", "query m -e a\x1b[2J=c"):
        _, out, err = run(line)
        assert "a\\x1b[2J" in out + err
        assert not {"\x1b", "\x07"} & set(out + err)


def test_a_doubtful_answer_says_so_on_both_streams(run):
    outcome = run(f"{TEXTBOOK} --method lw --samples 5 --seed 0")
    assert outcome.status == 0
    assert "NOT RELIABLE" in outcome.out
    assert outcome.err.startswith("warning: ")


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("student -e Grade=A -e Grade=B", 2, "-e Grade=A,B"),
        ("student -e Grade=A,D", 2, "no state 'D'"),
        ("student -e Grade=", 2, "no state ''"),
        ("student -e Grad=A", 2, "did you mean 'Grade'"),
        ("student -e Grade", 2, "expected VAR=STATE"),
        ("student --do Grade=A,B", 2, "only one state"),
        ("student --likelihoods Grade=1,2", 2, "C, B, A"),
        ("student --likelihoods SAT=1,nan", 2, "finite"),
        ("student Grade=A SAT --joint", 2, "every target or for none"),
        ("student Grade=A,B SAT", 2, "--joint"),
        ("student Grade --uai PR", 2, "no target"),
        ("student --json --csv", 2, "not both"),
        ("student --samples 1.5", 2, "count"),
        ("student --samples nan", 2, "count"),
        ("student --samples 1e999999999", 2, "count"),
        ("student --samples 0", 2, "samples must be"),
        ("student --method gibbs:chain=8", 2, "did you mean 'chains'"),
        ("student --evidence-file none.json", 2, "none.json"),
        ("studnet", 2, "did you mean 'student'"),
        ("asia -e lung=yes -e either=no", 3, "impossible"),
        ("alarm --joint", 3, "joint table"),
    ],
)
def test_failures_name_their_cause(run, line, status, cause):
    outcome = run(f"query {line}")
    assert (outcome.status, outcome.out) == (status, "")
    assert cause in outcome.err
