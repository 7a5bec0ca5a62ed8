import os
import subprocess
import sys

import bnsample as bs


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    )


def test_the_public_names_are_the_deliberate_ones():
    assert set(bs.__all__) == {
        *("load", "save", "load_evidence", "from_pgmpy", "from_networkx", "mutilate"),
        *("ising_grid", "boltzmann_machine", "BayesianNetwork", "MarkovNetwork"),
        *("query", "probability", "log_evidence", "expectation", "sample", "compare"),
        *("query_batch", "explain", "method", "Estimate", "Posterior", "densities", "plots"),
        *("BnsampleError", "ModelError", "QueryError", "ImpossibleEvidenceError"),
        *("NoSamplesError", "TooLargeError", "ModelWarning"),
    }
    assert all(hasattr(bs, name) for name in bs.__all__)


def test_importing_and_loading_need_no_heavy_package():
    loaded = python("import sys, bnsample; bnsample.load('alarm'); print(*sys.modules)").stdout
    heavy = {"numba", "pandas", "scipy", "networkx", "pgmpy", "matplotlib", "rich", "dask"}
    assert not heavy & set(loaded.split())


def test_kernels_compile_with_one_notice_where_no_cache_can_be_written():
    no_writable_folder = """
import tempfile
def refuse(*args, **kwargs):
    raise PermissionError
tempfile.TemporaryFile = refuse
import bnsample as bs
print(bs.sample(bs.load("student"), 3, {"Difficulty": "high"})["_weight"][0].round(6))
"""
    done = python(no_writable_folder)
    assert done.stdout == "0.4\n"
    assert done.stderr.count("\n") == 1
    assert "compiling" in done.stderr
