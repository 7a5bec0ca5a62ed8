"""Building, saving and showing noisy nodes."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest

import bnsample as bs

PARENTS = {"Fever": ["Flu", "Cold"]}
ORDERS = list(itertools.permutations(["none", "mild", "high"]))


def fever(table, states=("no", "yes"), cold=("no", "yes")):
    priors = {"Flu": [0.9, 0.1], "Cold": np.full(len(cold), 1 / len(cold))}
    names = {"Flu": ["no", "yes"], "Cold": cold, "Fever": states}
    return bs.BayesianNetwork(names, PARENTS, priors | {"Fever": table})


def wide(causes=60):
    names = [f"d{number}" for number in range(causes)]
    tables = dict.fromkeys(names, (0.99, 0.01)) | {"f": bs.noisy_or([0.5] * causes, 0.001)}
    return bs.BayesianNetwork(dict.fromkeys(tables, ("no", "yes")), {"f": names}, tables)


def test_noisy_or_multiplies_the_chances_of_no_effect():
    table = fever(bs.noisy_or({"Cold": 0.5, "Flu": 0.8}, leak=0.1)).tables["Fever"]
    assert table[..., 0] == pytest.approx(0.9 * np.array([[1, 0.5], [0.2, 0.1]]))
    assert table.sum(axis=-1) == pytest.approx(np.ones((2, 2)))


@pytest.mark.parametrize(
    ("states", "present"),
    [
        (("yes", "no"), None),
        ((True, False), None),
        ((1, 0), None),
        (("high", "None"), None),
        (("bad", "fine"), "bad"),
        (("bad", "fine"), {"Cold": "bad", "Fever": "bad"}),
    ],
)
def test_the_present_state_is_found_by_name_and_never_by_position(states, present):
    model = fever(bs.noisy_or([0.8, 0.5], present=present), states, states)
    assert model.tables["Fever"][..., 0] == pytest.approx(np.array([[0.5, 0], [0.9, 0.8]]))


def test_a_parent_with_more_states_has_a_strength_for_each():
    strengths = {"Flu": 0.8, "Cold": {"heavy": 0.5, "light": 0.25}}
    table = fever(bs.noisy_or(strengths), cold=("light", "no", "heavy")).tables["Fever"]
    assert table[0, :, 1] == pytest.approx([0.25, 0, 0.5])


def test_strengths_in_a_series_are_placed_by_label():
    table = fever(bs.noisy_or(pd.Series({"Cold": 0.5, "Flu": 0.8}))).tables["Fever"]
    assert table[1, 0, 1] == pytest.approx(0.8)


@pytest.mark.parametrize("states", ORDERS)
def test_noisy_max_is_the_strongest_of_independent_draws(states):
    grades = ["none", "mild", "high"]
    draws = [[0.1, 0.3, 0.6], [0.4, 0.5, 0.1], [0.95, 0.04, 0.01]]
    flu, cold, leak = (dict(zip(grades, draw, strict=True)) for draw in draws)
    order = None if states[1] == "mild" else grades
    model = fever(bs.noisy_max([{"yes": flu}, {"yes": cold}], leak, order=order), states)
    expected = dict.fromkeys(grades, 0.0)
    for drawn in itertools.product(range(3), repeat=3):
        expected[grades[max(drawn)]] += math.prod(d[at] for d, at in zip(draws, drawn, strict=True))
    assert model.tables["Fever"][1, 1] == pytest.approx([expected[state] for state in states])
    assert model.row("Fever", [1, 1]).tolist() == model.tables["Fever"][1, 1].tolist()


def test_a_rare_effect_keeps_its_digits():
    table = fever(bs.noisy_or([1e-30, 1e-30])).tables["Fever"]
    assert table[1, 1, 1] == pytest.approx(2e-30, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (bs.noisy_or([0.5]), "an item for each parent"),
        (bs.noisy_or({0.5, 0.2}), "must be a dict, or a list"),
        (bs.noisy_or({"Flu": 0.5}), "lack the parent Cold"),
        (bs.noisy_or({"Flu": 0.5, "Cold": 0.5, "Fever": 1}), "not a parent"),
        (bs.noisy_or({"Flu": 0.5, "Colt": 0.5}), "did you mean 'Cold'"),
        (bs.noisy_or([0.5, 1.5]), "numbers from 0 to 1"),
        (bs.noisy_or([0.5, math.nan]), "numbers from 0 to 1"),
        (bs.noisy_or([0.5, 0.5], leak=-1), "numbers from 0 to 1"),
        (bs.noisy_or([0.5, "much"]), "numbers"),
        (bs.noisy_or([0.5, [0.5, [1]]]), "numbers"),
        (bs.noisy_or([0.5, {"maybe": 1}]), "Cold has no state 'maybe'"),
        (bs.noisy_or([0.5, 0.5], present="ill"), "none of them has the state 'ill'"),
        (bs.noisy_max([{"yes": [0.5, 0.7]}, {}]), "effect of Flu=yes on Fever must be"),
        (bs.noisy_max([{"yes": {"yes": 1.5}}, {}]), "effect of Flu=yes on Fever must be"),
        (bs.noisy_max([{}, {}], leak=[1]), "the leak of Fever"),
        (bs.noisy_max([{}, {}], order=["no"]), "every state of Fever"),
    ],
    ids=itertools.count(),
)
def test_bad_parameters_are_refused_with_their_place(table, message):
    with pytest.raises(bs.ModelError, match=message):
        fever(table)


def test_states_that_do_not_say_which_is_present_are_refused():
    with pytest.raises(bs.ModelError, match=r"'a' or 'b' means that Cold is present; give present"):
        fever(bs.noisy_or([0.5, 0.5]), cold=("a", "b"))
    with pytest.raises(bs.ModelError, match="use noisy_max"):
        fever(bs.noisy_or([0.5, 0.5]), ("a", "b", "c"))


def test_a_table_that_does_not_fit_is_refused_with_its_size(tmp_path):
    model = wide()
    assert model.tables["d0"].tolist() == [0.99, 0.01]
    assert "f" in model.tables
    for expand in (
        lambda: model.tables["f"],
        lambda: model.factors,
        model.to_pgmpy,
        lambda: bs.save(model, tmp_path / "wide.bif"),
        lambda: bs.save(model, tmp_path / "wide.uai"),
    ):
        with pytest.raises(bs.TooLargeError, match=r"f, a noisy-OR of 60 causes.*about 10\^18"):
            expand()
    assert not list(tmp_path.iterdir())


def test_a_wide_node_survives_pickling_mutilation_and_a_notebook():
    model = pickle.loads(pickle.dumps(bs.mutilate(wide(), {"d0": "yes"})))
    absent = 0.999 * 0.5 * (1 - 0.005) ** 59
    assert bs.query(model, "f")["f"]["no"] == pytest.approx(absent, rel=1e-12)
    assert not model.noisy["f"].draws.flags.writeable
    assert "noisy-OR of" in wide(30)._repr_html_()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("states", ORDERS)
def test_xdsl_keeps_the_parameters_and_the_order_of_states(tmp_path, states):
    effects = [{"yes": {"mild": 0.3, "high": 0.6}}, {"yes": {"mild": 0.5}}]
    graded = fever(bs.noisy_max(effects, {"high": 0.01}, order=["none", "mild", "high"]), states)
    model = bs.BayesianNetwork(
        {**graded.states, "Rest": ["no", "yes"], "Tea": ["no", "yes"]},
        PARENTS | {"Rest": ["Fever", "Cold"], "Tea": ["Fever"]},
        dict(graded.definitions)
        | {"Rest": bs.noisy_or([{"high": 0.9}, 0.2]), "Tea": [[1, 0], [0.5, 0.5], [0.3, 0.7]]},
    )
    bs.save(model, tmp_path / "fever.xdsl")
    text = (tmp_path / "fever.xdsl").read_text()
    again = bs.load(tmp_path / "fever.xdsl")
    assert text.count("<noisymax") == len(again.noisy) == 2
    assert again.states == model.states
    assert all(again.tables[v].tolist() == model.tables[v].tolist() for v in model.states)

    # GeNIe ignores our property, and must find the same distribution under the same names.
    (tmp_path / "genie.xdsl").write_text(text.replace("bnsample_state_order", "other"))
    foreign = bs.load(tmp_path / "genie.xdsl")
    assert foreign.states["Fever"] == ("high", "mild", "none")
    for variable in ("Rest", "Tea"):
        ours, theirs = (bs.query(m, variable)[variable]["yes"] for m in (model, foreign))
        assert theirs == pytest.approx(ours)


def test_other_formats_hold_the_full_table(tmp_path):
    model = fever(bs.noisy_or([0.8, 0.5], 0.01))
    bs.save(model, tmp_path / "fever.bif")
    again = bs.load(tmp_path / "fever.bif")
    assert again.tables["Fever"].tolist() == model.tables["Fever"].tolist()


def test_pgmpy_s_noisy_or_stays_one_unless_its_table_was_changed():
    from pgmpy.factors.discrete import NoisyORCPD, TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

    network = DiscreteBayesianNetwork([("A", "Y"), ("B", "Y")])
    gate = NoisyORCPD("Y", [0.3, 0.5], ["A", "B"])
    network.add_cpds(
        gate,
        TabularCPD("A", 2, [[0.2], [0.8]], state_names={"A": ["True", "False"]}),
        TabularCPD("B", 2, [[0.4], [0.6]], state_names={"B": ["False", "True"]}),
    )
    model = bs.from_pgmpy(network)
    assert list(model.noisy) == ["Y"]
    assert bs.query(model, "Y")["Y"]["False"] == pytest.approx((1 - 0.06) * (1 - 0.3))
    gate.values[:, 1, 1] = [0.5, 0.5]
    assert not bs.from_pgmpy(network).noisy


@pytest.mark.parametrize(
    "table",
    [
        bs.noisy_or(pd.Series([0.9, 0.1, 0.5], ["Flu", "Flu", "Cold"])),
        bs.noisy_or({"Flu": 0.9, "flu": 0.1, "Cold": 0.5}),
        bs.noisy_or({"Flu": {"yes": 0.9, "YES": 0.1}, "Cold": 0.5}),
        bs.noisy_or([0.9, 0.5], present={"Flu": "yes", "flu": "no"}),
        bs.noisy_max({"Flu": pd.DataFrame({"yes": [0.9, 0.1]}, ["yes", "yes"]), "Cold": {}}),
    ],
)
def test_a_parent_or_a_state_that_is_named_twice_is_refused(table):
    with pytest.raises(bs.ModelError, match="twice"):
        fever(table)


@pytest.mark.parametrize(
    "table",
    [
        bs.noisy_or({"Flu": 0.5, "Cold": pd.Series([0.9, 0])}),
        bs.noisy_max({"Flu": {}, "Cold": pd.DataFrame({"yes": [0.9, 0]})}),
        bs.noisy_max({"Flu": {}, "Cold": pd.DataFrame([[0.1, 0.9], [1, 0]])}),
    ],
)
def test_a_default_index_goes_by_position(table):
    assert fever(table, cold=["yes", "no"]).tables["Fever"][0, :, 1] == pytest.approx([0.9, 0])
    with pytest.warns(bs.ModelWarning, match="taken by position"):
        assert fever(table, cold=[1, 0]).tables["Fever"][0, :, 1] == pytest.approx([0.9, 0])


def test_none_in_the_middle_of_the_grades_needs_an_order():
    with pytest.raises(bs.ModelError, match="'none' is neither the first nor the last"):
        fever(bs.noisy_max([{}, {}]), ["mild", "none", "severe"])
