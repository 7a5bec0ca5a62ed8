import pytest

import bnsample as bs


@pytest.fixture(scope="session")
def marked_up():
    """A chain whose names are markup in HTML, in templates, in formulas and in a terminal."""
    states = {
        "</script><b>x</b>": ['"><i>a</i>', "</script><i>"],
        "$\\nosuch{$ & {{7*7}}": ["[red]b[/red]", "$\\frac$"],
        "\x1b[31m" + "long_" * 30: ["<!--", "\nline"],
    }
    names = list(states)
    parents = {names[1]: names[:1], names[2]: names[1:2]}
    tables = {names[0]: [0.4, 0.6]} | dict.fromkeys(names[1:], ((0.3, 0.7), (0.8, 0.2)))
    return bs.BayesianNetwork(states, parents, tables, name="<u>odd</u>")
