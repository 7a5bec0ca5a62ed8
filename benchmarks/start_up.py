"""A whole command, the first time ever and from then on, beside a pgmpy script.

python benchmarks/start_up.py
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

import harness
from bnsample.formats import catalog

PGMPY_SCRIPT = """
import gzip, sys
from pgmpy.readwrite import BIFReader
from pgmpy.sampling import BayesianModelSampling
model = BIFReader(string=gzip.open(sys.argv[1], "rt").read()).get_model()
BayesianModelSampling(model).likelihood_weighted_sample([("CVP", "HIGH")], 10000)
"""
QUERY = ("-m", "bnsample", "query", "alarm", "-e", "CVP=HIGH", "--samples", "10000", "--method")


def python(*words, **environment):
    command = [sys.executable, *words]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)


def main():
    harness.header("10,000 samples of alarm", "First ever, s", "Afterwards, s")
    for method in ("auto", "lw", "mbis", "gibbs", "gis"):
        with tempfile.TemporaryDirectory() as empty:
            command = partial(python, *QUERY, method, NUMBA_CACHE_DIR=empty)
            first, later = harness.best_seconds(command, 1), harness.best_seconds(command, 5)
        harness.row(f"`--method {method}`", f"{first:.1f}", f"{later:.2f}")
    script = partial(python, "-c", PGMPY_SCRIPT, str(catalog.standard()["alarm"]))
    harness.row("a pgmpy script", "", f"{harness.best_seconds(script, 3):.2f}")


if __name__ == "__main__":
    main()
