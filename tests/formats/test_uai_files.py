"""UAI models and answers, and evidence files of both kinds."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnsample as bs
from bnsample.formats.uai_tasks import mar_text, pr_text

COLD = (Path(__file__).parent / "samples" / "cold.uai").read_text()


def test_a_markov_table_runs_with_its_last_variable_fastest(load_text):
    model = load_text(COLD)
    assert model.states == {"0": ("0", "1"), "1": ("0", "1", "2"), "2": ("0", "1")}
    assert [scope for scope, _ in model.factors] == [("1", "0"), ("2",), ()]
    assert np.exp(model.factors[0].log_table) == pytest.approx(np.array([[1, 2], [3, 4], [5, 0]]))
    assert model.factors[2].log_table == pytest.approx(math.log(7))


@pytest.mark.parametrize(
    ("word", "log10"),
    [
        ("1e+1302", 1302),
        ("1E-900", -900),
        ("1e-320", -320),
        ("1" + "0" * 400, 400),
        ("0e9", -np.inf),
    ],
    ids=itertools.count(),
)
def test_entries_beyond_floats_are_read_into_log_space(load_text, word, log10):
    logs = load_text(COLD.replace("2e-900", word)).factors[1].log_table
    assert logs[1] == pytest.approx(log10 * math.log(10), rel=1e-15)


def test_a_table_may_stand_on_one_very_long_line(load_text):
    entries = np.arange(1, 60_001)
    model = load_text(f"MARKOV 1 60000 1 1 0 60000 {' '.join(map(str, entries))}")
    assert np.array_equal(model.factors[0].log_table, np.log(entries))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(-1e15, 1e15) | st.floats(-800, 800) | st.just(-np.inf), min_size=1))
def test_any_temperature_reads_back(tmp_path_factory, logs):
    path = tmp_path_factory.getbasetemp() / "cold.uai"
    bs.save(bs.MarkovNetwork({0: range(len(logs))}, [([0], logs), ([], 2.0)], log=True), path)
    table, constant = (factor.log_table for factor in bs.load(path).factors)
    assert table == pytest.approx(logs, rel=4e-16, abs=4e-16)
    assert constant == pytest.approx(2)


@pytest.mark.filterwarnings("error")
def test_round_numbers_and_numbered_names_are_written_as_they_were(tmp_path):
    bs.save(bs.load("misconception"), tmp_path / "again.uai")
    assert "\n 30 5\n 1 10\n" in (tmp_path / "again.uai").read_text()


def test_names_are_not_lost_silently(tmp_path):
    student = bs.load("student")
    with pytest.warns(bs.ModelWarning, match="UAI holds no names") as caught:
        bs.save(student, tmp_path / "student.uai")
    assert caught[0].filename == __file__
    numbered = bs.load(tmp_path / "student.uai")
    assert numbered.parents["2"] == ("0", "1")
    assert np.array_equal(numbered.tables["2"], student.tables["Grade"])


def test_a_logarithm_beyond_decimals_is_refused(tmp_path):
    with pytest.raises(bs.ModelError, match="UAI cannot hold"):
        bs.save(bs.MarkovNetwork({0: [0]}, [([0], [-1e30])], log=True), tmp_path / "a.uai")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 3 2", "2 0 2", "line 3: variable 1 has no states"),
        ("2 3 2", "2 3.0 2", "line 3: expected the number of states of variable 1"),
        ("2 1 0", "2 1 3", "line 5: expected a variable of table 0 (below 3), but found '3'"),
        ("2 3 2\n3\n2 1 0\n1 2\n0\n", "2 3 2\n3\n2 1 0\n2 2 2\n0\n", "table 1 declares 2 entries"),
        ("2e-900", "-2e-900", "line 14: table 1 has the negative entry '-2e-900'"),
        ("2e-900", "-2", "line 14: table 1 has the negative entry '-2'"),
        ("2e-900", "nan", "line 14: table 1 holds 'nan', which is not a finite number"),
        ("2e-900", "inf", "not a finite number"),
        ("2e-900", "1e-" + "9" * 30, "out of range"),
        (" 7\n", "", "line 17: expected the 1 entries of table 2, but the file ends"),
        (" 7\n", " 7\n\n8", "line 20: expected the end of the file, but found '8'"),
        (COLD, "MARKOV 1 1 1\n2 0 0\n1 1", "line 2: expected the number of variables of table 0"),
        (COLD, "MARKOV 2 1 1 1\n2 0 0\n1 1", "line 3: factor 0 over (0, 0) names '0' twice"),
        (COLD, "BAYES 1 1 1\n0\n1 1", "line 3: table 0 of a BAYES file has no variable"),
        (COLD, "BAYES 2 1 1 1\n1 0\n1 1", "1 has no table"),
    ],
    ids=itertools.count(),
)
def test_faults_are_named_and_placed(refusal, old, new, message):
    assert message in refusal(COLD.replace(old, new))


def test_answers_have_the_form_of_the_competition():
    assert pr_text(math.log(1000)) == "PR\n3\n"
    assert pr_text(-math.inf) == "PR\n-inf\n"
    assert mar_text([np.array([0.25, 0.75]), [0, 1, 0]]) == "MAR\n2 2 0.25 0.75 3 0 1 0\n"


@pytest.fixture
def evidence(tmp_path):
    states = {"Grade": ["C", "B", "b"], "Dose": ["2", "1.50", "0"], "Ill": ["TRUE", "FALSE"]}
    model = bs.MarkovNetwork(states, [])

    def read(text, encoding="utf-8"):
        (tmp_path / "evidence").write_text(text, encoding)
        return bs.load_evidence(tmp_path / "evidence", model)

    return read


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{}", {}),
        ('{"Grade": "b", "Ill": null}', {"Grade": "b"}),
        ('{"grade": ["c", "B"]}', {"Grade": ["C", "B"]}),
        ('{"Dose": 0, "Ill": false}', {"Dose": "0", "Ill": "FALSE"}),
        ('{"Dose": [1.50, 2.0]}', {"Dose": ["1.50", "2"]}),
        ("0", {}),
        ("1\n0\n", {}),
        ("1 1 0", {"Dose": "2"}),
        ("1\n1 1 0", {"Dose": "2"}),
        ("# two of them\n2\n 2 1\n 0 2\n", {"Ill": "FALSE", "Grade": "b"}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_evidence_comes_back_in_the_names_of_the_model(evidence, text, expected, encoding):
    assert evidence(text, encoding) == expected


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ('{"Grad": "B"}', bs.QueryError, "unknown variable 'Grad'; did you mean 'Grade'"),
        ('{"Dose": 1}', bs.QueryError, "Dose has no state '1'"),
        ('{"Grade": "B", "Grade": "C"}', bs.QueryError, "Grade is given twice"),
        ('{"Grade": "B", "GRADE": "C"}', bs.QueryError, "Grade is given twice"),
        ('{"Grade": []}', bs.QueryError, "Grade needs a state"),
        ('{"Grade": {"B": 1}}', bs.QueryError, "Grade needs a state"),
        ('{"Grade": "B",\n"Dose"}', bs.ModelError, "line 2: this is not valid JSON"),
        ('{"Grade": ' + "[" * 100_000, bs.ModelError, "JSON"),
        ("", bs.ModelError, "expected JSON such as"),
        ("1 3 0", bs.ModelError, r"number of a variable \(below 3\)"),
        ("1 2 2", bs.ModelError, r"state of variable Ill \(below 2\)"),
        ("2 0 0", bs.ModelError, "the file ends"),
        ("1 0 0 1 1", bs.ModelError, "expected the end of the file"),
        ("2 0 0 0 1", bs.ModelError, "two different states"),
        ("2 0 0 1", bs.ModelError, "as many pairs"),
    ],
    ids=itertools.count(),
)
def test_bad_evidence_names_its_file_and_cause(evidence, text, error, cause):
    with pytest.raises(error, match=f"evidence.*{cause}"):
        evidence(text)
