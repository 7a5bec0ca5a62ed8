"""The list of the kernels' signatures, and the command that compiles it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import bnsample as bs
import recording
from bnsample.kernels import signatures

PACKAGE = Path(bs.__file__).parent


def test_the_list_is_what_the_methods_call(tmp_path):
    found = tmp_path / "signatures.json"
    subprocess.run([sys.executable, recording.__file__, found], check=True)
    remedy = "run python tests/kernels/recording.py"
    assert json.loads(found.read_text(encoding="utf-8")) == signatures.listing(), remedy


def test_every_kernel_is_on_the_list():
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    defined = re.findall(r"^(?:@kernel\ndef (?=\w)|(?=\w+ = kernel\())(\w+)", source, re.MULTILINE)
    assert sorted(defined) == sorted(signatures.listing()["kernels"])


def test_a_signature_is_read_as_it_was_written():
    for _, *listed in signatures.listing()["kernels"].values():
        for signature in listed:
            assert recording.written(signatures._numba_type(signature)) == signature


def test_a_listed_signature_is_the_one_that_a_call_looks_for(alarm):
    from bnsample.samplers.forward_kernel import draw_forward

    signatures.compile_listed("draw_forward")
    compiled = set(draw_forward.signatures)
    bs.query(alarm, method="lw", seconds=0.01)
    assert set(draw_forward.signatures) == compiled


def test_the_kernels_of_the_latest_method_are_expected_first(monkeypatch):
    methods = {"older": ["a", "b", "c"], "unrelated": ["x"], "latest": ["b", "d"], "unused": ["b"]}
    monkeypatch.setattr(
        signatures, "listing", lambda: {"methods": methods, "kernels": ["b", "rare"]}
    )
    for module in ("older", "unrelated", "latest"):
        monkeypatch.setitem(sys.modules, module, sys)
    assert signatures.expected_with("b") == ["a", "c", "b", "d"]
    assert signatures.expected_with("rare") == ["b", "d"]
    assert signatures.expected_with("not ours") == []


def test_the_command_compiles_the_whole_list(monkeypatch, capsys):
    from bnsample.cli.compile import compile_kernels

    compiled = []
    monkeypatch.setattr(signatures, "compile_listed", compiled.append)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    compile_kernels()
    assert compiled == list(signatures.listing()["kernels"])
    assert f"kept under {numba.config.CACHE_DIR or PACKAGE}" in capsys.readouterr().out


def test_the_command_refuses_where_nothing_would_be_kept(monkeypatch):
    from bnsample.cli.compile import compile_kernels

    monkeypatch.setattr("bnsample.kernels.cache_folder", lambda: None)
    with pytest.raises(OSError, match="NUMBA_CACHE_DIR"):
        compile_kernels()
