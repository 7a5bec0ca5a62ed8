import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "greedy_2002.py"


def test_quick_mode_writes_tables_and_plots(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(sys, "argv", [SCRIPT.name, "--quick", "--output", str(tmp_path)])
    script = runpy.run_path(str(SCRIPT), run_name="__main__")
    results = pd.read_csv(tmp_path / "results.csv")
    assert len(results) == 3 * 2 * len(script["METHODS"])
    assert results["rmse"].notna().all()
    assert set(results.loc[results["method"] == "gis-free", "samples"]) == {1015}
    energy = results[results["quantity"] == "energy"].set_index(["method", "temperature"])["rmse"]
    assert energy["gis", 1] < energy["gis-free", 1] < energy["is", 1]
    assert "*(1503.73)*" in capsys.readouterr().out
    assert "RMSE of ands" in (tmp_path / "tables.md").read_text(encoding="utf-8")
    for quantity in script["QUANTITIES"]:
        assert (tmp_path / f"{quantity}.png").read_bytes().startswith(b"\x89PNG")
