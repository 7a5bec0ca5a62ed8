"""The wait for kernels: a whole command with an empty cache, and once they are compiled.

python benchmarks/compiling.py
"""

import tempfile
from functools import partial
from pathlib import Path

import bnsample as bs
import harness

COMMANDS = {
    "`mbis` on alarm": "query alarm -e CVP=HIGH --samples 10000 --method mbis",
    "`lw` on alarm, a million samples": "query alarm -e CVP=HIGH --samples 1e6 --method lw",
    "`mbis` on pigs": "query pigs --samples 10000 --method mbis",
    "`auto` on munin1, in 5 MB": "query munin1 -e R_MEDD2_AMPR_EW=R0_0 --memory 5MB --seconds 1",
    "`auto` on a 40 × 40 grid": "query {grid} 0 --seconds 1",
    "`bnsample compile`": "compile",
}


def seconds_of_runs(count, words, **environment):
    """The runs share a cache, which the first finds empty."""
    with tempfile.TemporaryDirectory() as empty:
        environment["NUMBA_CACHE_DIR"] = empty
        command = partial(harness.python, "-m", "bnsample", *words, **environment)
        return [harness.best_seconds(command, 1) for _ in range(count)]


def main():
    harness.header("Seconds", "First ever", "First ever, in one process", "Afterwards")
    with tempfile.TemporaryDirectory() as folder:
        bs.save(bs.ising_grid(40, 40, seed=0), grid := Path(folder, "grid.uai"))
        for title, line in COMMANDS.items():
            words = [word.format(grid=grid) for word in line.split()]
            first, later = seconds_of_runs(2, words)
            [alone] = seconds_of_runs(1, words, NUMBA_NUM_THREADS="1")
            harness.row(title, f"{first:.1f}", f"{alone:.1f}", f"{later:.1f}")


if __name__ == "__main__":
    main()
