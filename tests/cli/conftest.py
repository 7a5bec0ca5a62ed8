import io
import json
import sys
from typing import NamedTuple

import pandas as pd
import pytest

import bnsample as bs
from bnsample.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def frame(self):
        assert self.status == 0, self.err
        return pd.read_csv(io.StringIO(self.out), keep_default_na=False, na_values=[""])


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder: the words of `line`, and then others as they are."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def command(line, *words, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), *words])
        return Outcome(ending.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def odd(tmp_path):
    """Saves odd.xml, whose names hold what shells, markup and spreadsheets treat specially."""
    states = {
        "Age": ["<7.5", ">=7.5", "=1+1"],
        "a=b": ["x,y", "x", "y"],
        "-dash": ["[bold]", "@home", "-2.5"],
        "Größe m": ["大", "None", "01"],
    }
    model = bs.BayesianNetwork(states, {}, dict.fromkeys(states, (0.2, 0.3, 0.5)))
    bs.save(model, tmp_path / "odd.xml")
    return model
