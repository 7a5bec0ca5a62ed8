"""What is written reads back the same, here and in other tools."""

import gzip
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnsample as bs

NAMING_FORMATS = ["bif", "xmlbif", "net", "xdsl"]
AWKWARD = st.sampled_from(
    [*"\"'\\%#,;|(){}[]<>&= \n\xa0\u2028é否", "//", "/*", "*/", "]]>", "table", "1.0", "a", "a b"]
)
ANY_NAME = st.lists(AWKWARD, min_size=1, max_size=3).map("".join) | st.text(max_size=4)
IDENTIFIER = st.sampled_from(["a", "b", "node", "net", "table", "property", "variable", "data"])


@st.composite
def networks(draw, variable_names, state_names):
    variables = draw(st.lists(variable_names, min_size=1, max_size=3, unique=True))
    states = {
        v: draw(st.lists(state_names, min_size=1, max_size=3, unique=True)) for v in variables
    }
    order = draw(st.permutations(variables))
    parents = {v: draw(st.permutations(order[:at])) for at, v in enumerate(order)}
    generator = np.random.default_rng(0)
    tables = {
        v: generator.dirichlet([0.1] * len(states[v]), [len(states[p]) for p in parents[v]])
        for v in variables
    }
    return bs.BayesianNetwork(states, parents, tables, name=draw(ANY_NAME))


def assert_same(first, second, tolerance=0):
    assert first.states == second.states
    for variable, parents in first.parents.items():
        assert set(second.parents[variable]) == set(parents)
        axes = [*map(second.parents[variable].index, parents), len(parents)]
        gap = second.tables[variable].transpose(axes) - first.tables[variable]
        assert np.abs(gap).max() <= tolerance


@pytest.mark.parametrize("extension", NAMING_FORMATS)
@pytest.mark.filterwarnings("ignore:GeNIe may refuse")
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(networks(ANY_NAME, IDENTIFIER) | networks(IDENTIFIER, ANY_NAME))
def test_any_names_read_back_or_are_refused(tmp_path_factory, extension, model):
    path = tmp_path_factory.getbasetemp() / f"model.{extension}"
    try:
        bs.save(model, path)
    except bs.ModelError as error:
        assert "cannot hold" in str(error)
        return
    with warnings.catch_warnings(action="error"):
        again = bs.load(path)
    assert_same(model, again)
    assert again.parents == model.parents


@pytest.mark.parametrize("extension", NAMING_FORMATS)
@pytest.mark.filterwarnings("ignore:GeNIe may refuse")
def test_awkward_states_are_held_by_every_format(tmp_path, extension):
    states = ["(0, 5]", ">=7.5", "a // b", "50% & <more>", "{x; y}", "否", "1.0", "C:\\", "it's"]
    tables = {"A": np.full(9, 1 / 9), "B": np.eye(9)}
    model = bs.BayesianNetwork({"B": states, "A": states}, {"B": ["A"]}, tables, name="odd")
    bs.save(model, tmp_path / f"model.{extension}")
    again = bs.load(tmp_path / f"model.{extension}")
    assert_same(model, again)
    assert again.name == "odd"


@pytest.mark.parametrize(
    ("extension", "variable", "state"),
    [
        ("bif", "A", '5"'),
        ("bif", "A", "a\nb"),
        ("xml", "A", " a"),
        ("xml", "A", r"'\'a\''"),
        ("xml", "A", "\ud800"),
        ("net", "light-on", "a"),
        ("xdsl", "Wet grass", "a"),
    ],
    ids=range(7),
)
def test_a_refused_name_leaves_the_old_file(tmp_path, extension, variable, state):
    path = tmp_path / f"model.{extension}"
    path.write_text("old")
    with pytest.raises(bs.ModelError, match=f"cannot hold .*{variable}"):
        bs.save(bs.BayesianNetwork({variable: [state]}, {}, {variable: [1]}), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_that_genie_dislikes_get_a_warning(tmp_path):
    with pytest.warns(bs.ModelWarning, match="GeNIe may refuse.*'<5'"):
        bs.save(bs.BayesianNetwork({"A": ["<5"]}, {}, {"A": [1]}), tmp_path / "model.xdsl")


def test_the_format_keyword_wins_and_gzip_is_reproducible(tmp_path):
    for name in ("a.bif.gz", "b.GZ"):
        bs.save(bs.load("student"), tmp_path / name, format="NET")
    assert (tmp_path / "a.bif.gz").read_bytes() == (tmp_path / "b.GZ").read_bytes()
    assert gzip.decompress((tmp_path / "b.GZ").read_bytes()).startswith(b"net\n")


@pytest.mark.parametrize(
    ("network", "name", "options", "error", "cause"),
    [
        ("student", "a.txt", {}, bs.QueryError, "names no format; the choices are bif"),
        ("student", "a.dsc", {}, bs.QueryError, "reads DSC but does not write it"),
        ("student", "a.bif", {"format": "dot"}, bs.QueryError, "unknown format 'dot'"),
        ("student", "no/a.bif", {}, bs.QueryError, "cannot write"),
        ("misconception", "a.bif", {}, bs.ModelError, "save this one as .uai"),
    ],
)
def test_what_cannot_be_saved_says_why(tmp_path, network, name, options, error, cause):
    with pytest.raises(error, match=cause):
        bs.save(bs.load(network), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_pgmpy_model_is_saved(tmp_path):
    bs.save(bs.load("student").to_pgmpy(), tmp_path / "student.bif")
    assert_same(bs.load("student"), bs.load(tmp_path / "student.bif"))


@pytest.mark.parametrize("extension", NAMING_FORMATS)
def test_pgmpy_reads_our_files_and_we_read_its(tmp_path, extension):
    from pgmpy import readwrite

    model, ours, theirs = bs.load("alarm"), tmp_path / f"ours.{extension}", tmp_path / "theirs"
    bs.save(model, ours)
    opened = getattr(readwrite, f"{extension.upper()}Reader")(str(ours)).get_model()
    assert_same(model, bs.from_pgmpy(opened), 1e-12)
    getattr(readwrite, f"{extension.upper()}Writer")(opened).write(str(theirs))
    assert_same(model, bs.load(theirs), 1e-4)


@pytest.mark.parametrize("extension", ["bif", "bifxml", "net"])
def test_pyagrum_reads_our_files_and_we_read_its(tmp_path, extension):
    pyagrum = pytest.importorskip("pyagrum")
    model, ours, theirs = bs.load("alarm"), *(tmp_path / f"{n}.{extension}" for n in "ab")
    bs.save(model, ours)
    opened = pyagrum.loadBN(str(ours))
    tables = {variable: opened.cpt(variable) for variable in model.states}
    copy = bs.BayesianNetwork(
        {variable: opened.variable(variable).labels() for variable in tables},
        {variable: table.names[:0:-1] for variable, table in tables.items()},
        {variable: table.toarray() for variable, table in tables.items()},
    )
    assert_same(model, copy, 1e-6)
    pyagrum.saveBN(opened, str(theirs))
    assert_same(model, bs.load(theirs), 1e-6)


@pytest.mark.parametrize("extension", ["xdsl", "uai"])
def test_files_that_pyagrum_misorders_get_a_warning(tmp_path, extension):
    pyagrum = pytest.importorskip("pyagrum")
    path = tmp_path / f"model.{extension}"
    pyagrum.saveBN(pyagrum.fastBN("A->C<-B"), str(path))
    with pytest.warns(bs.ModelWarning, match="reverses the order of a table's parents"):
        bs.load(path)
