"""Chains as a sampler for the runner, and the verdict on them."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from bnsample.errors import NoSamplesError, QueryError
from bnsample.estimates.summary import Summary
from bnsample.problem import Problem
from bnsample.problem.factor_graph import FactorGraph
from bnsample.problem.slicing import sliced
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler
from bnsample.samplers.chains import ergodicity
from bnsample.samplers.chains.batch_means import LARGEST_R_HAT, LEAST_ESS, Batches
from bnsample.samplers.chains.start import Support
from bnsample.samplers.chains.statistics import MonitoredStatistics
from bnsample.samplers.chains.sweep import Record, Sweep
from bnsample.samplers.chains.traces import MOST_BATCHES, Trace, Traces
from bnsample.samplers.forward import state_buffer

_CHUNK_COST = 2**20
_COST_PER_SECOND = 10**8
_SECONDS_PER_COST = 2e-9
_LONGEST_CHUNK = 2**16
# Traces, their successors in the making, and the arrays of a summary.
_COPIES = 4
# A chain is trapped if it stays for so many autocorrelation times, and so many sweeps.
_PATIENCE, _LEAST_PATIENCE = 2, 10
# A longer run claims narrower intervals, so it looks harder for traps.
_LEAST_TRIALS, _MOST_TRIALS, _SWEEPS_PER_TRIAL = 8, 256, 2500
_OTHERS = "the method anneal or auto"
_LESS_MEMORY = "raise memory, run fewer chains, or ask for fewer joint targets"


class ChainSampler(Sampler[Traces]):
    chains: int

    def __init__(
        self, problem: Problem, budget: Budget, chains: int, burn_in: int | None, metropolis: bool
    ) -> None:
        self._problem, self._burn_in, self.chains = problem, burn_in, chains
        # An executor does not pickle.
        self._budget = replace(budget, executor=None, seconds=None)
        samples = budget.with_defaults().samples
        if burn_in and samples and samples <= chains * burn_in:
            raise QueryError(
                f"a burn-in of {burn_in:,} sweeps in each of {chains} chains takes all of the "
                f"{samples:,} samples; ask for more samples, or for less burn_in"
            )
        self._support = Support(problem)
        self._starts = self._support.starts(chains, budget)
        self._statistics = MonitoredStatistics(problem, self._starts[0])
        columns = self._statistics.count
        needed = _COPIES * chains * MOST_BATCHES * columns * 8
        budget.check_memory(f"{chains} chains over {columns:,} cells", needed, _LESS_MEMORY)

        self._fixed = self._support.fixed()
        self._fixed_cells = [self._support.cell_starts[v] + s for v, s in self._fixed.items()]
        free = np.setdiff1d(np.arange(len(problem.names)), list(self._fixed))
        graph = problem.graph
        if len(self._fixed) > len(problem.observed):
            graph = FactorGraph.of_flat(graph.sizes, sliced(graph, self._fixed))
        self._sweep = Sweep(graph, free, metropolis)
        self.seconds_per_sample = _SECONDS_PER_COST * (self._sweep.cost + len(problem.names))
        self.chunk_size = _chunk_size(self._sweep.cost + len(problem.names), chains, budget)

    def draw(self, chunk: Chunk) -> Traces:
        chain, statistics = chunk.number % self.chains, self._statistics
        if chunk.previous is None:
            before = Trace.at(self._starts[chain % len(self._starts)], statistics.count)
        else:
            before = chunk.previous.by_chain[chain]
        skipped = min(max((self._burn_in or 0) - before.sweeps, 0), chunk.size)
        trace, batches = before.extended(skipped, chunk.size - skipped)
        rng, history = chunk.generator(), self._sweep.no_history
        if skipped:
            self._sweep.shares(trace.state, rng, skipped)
        if statistics.needs_history:
            history = state_buffer(self._problem, len(batches))
            history[list(self._fixed)] = trace.state[list(self._fixed), None]
        self._sweep.run(trace.state, rng, Record(batches, trace.sums, history))
        trace.sums[:, self._fixed_cells] = trace.counts[:, None]
        statistics.add(trace.sums, history, batches)
        return Traces({chain: trace})

    def summarise(self, tally: Traces) -> Summary:
        if not any(trace.recorded for trace in tally.by_chain.values()):
            raise NoSamplesError(
                f"the run ended after {tally.sweeps:,} sweeps, before any chain had finished its "
                "burn-in; allow more seconds, or ask for less burn_in"
            )
        statistics = self._statistics
        batches = self._batches(tally)
        cells, ess = batches.intervals(statistics.cells, statistics.origin)
        doubt = self._doubt(batches, ess) if len(self._fixed) < len(self._problem.names) else None
        return Summary(
            cells=cells,
            log_evidence=None,
            samples=tally.sweeps,
            ess=ess,
            doubts=(doubt,) if doubt else (),
            diagnostics={
                "r_hat": float(batches.r_hats.max()),
                "chains": batches.chains,
                "discarded": tally.sweeps - batches.sweeps,
            },
        )

    def review(self, tally: Traces, summary: Summary) -> Summary:
        if summary.doubts:
            return summary
        batches, support = self._batches(tally), self._support
        patience = max(int(_PATIENCE * batches.sweeps / batches.slowest_ess), _LEAST_PATIENCE)
        visits = batches.means[: self._statistics.state_count] * batches.sweeps
        rare = support.allowed & (visits < 2 * patience)
        trials = min(_LEAST_TRIALS + batches.sweeps // _SWEEPS_PER_TRIAL, _MOST_TRIALS)
        end = tally.by_chain[0].state
        cell = ergodicity.sticky_state(
            support, self._sweep, rare, end, trials, patience, self._budget
        )
        if cell is None:
            return summary
        doubt = (
            f"the chains may be frozen in one mode: they seldom or never reached "
            f"{self._problem.describe(*support.locate(cell))}, yet a chain that is put there "
            f"stays; draw more samples, or use {_OTHERS}"
        )
        return replace(summary, doubts=(doubt,))

    def _batches(self, tally: Traces) -> Batches:
        return Batches(tally, self._burn_in is None, squared=not self._problem.asks_probabilities)

    @cached_property
    def _split_table(self) -> str | None:
        return ergodicity.split_table(self._problem, self._support)

    def _doubt(self, batches: Batches, ess: float) -> str | None:
        """The first cause found, with its remedy."""
        if self._split_table:
            return f"{self._split_table}. More samples will not help; use {_OTHERS}"
        if cause := self._poor_mixing(batches, ess):
            return f"{cause}; draw more samples, or use {_OTHERS}"
        if self.chains == 1:
            return "one chain cannot show that it has missed a mode; run several chains"
        if len(self._starts) < self.chains:
            return f"too few starts were found to spread the chains out; use {_OTHERS}"
        return None

    def _poor_mixing(self, batches: Batches, ess: float) -> str | None:
        if batches.sweeps < LEAST_ESS:
            return f"the chains are too short: {LEAST_ESS} sweeps after burn-in are the least"
        worst = int(batches.r_hats.argmax())
        if (r_hat := batches.r_hats[worst]) > LARGEST_R_HAT:
            sign = f"R-hat {r_hat:.3g}, over {LARGEST_R_HAT}" if r_hat < np.inf else "each is stuck"
            return f"the chains disagree about {self._subject(worst)} ({sign})"
        if batches.constant:
            return "the quantity had one value in every sweep, which gives no measure of its error"
        if ess < LEAST_ESS:
            return (
                f"the effective sample size is only {ess:,.0f} of {batches.sweeps:,} sweeps, and "
                f"under {LEAST_ESS} the intervals are too narrow"
            )
        return None

    def _subject(self, column: int) -> str:
        if column >= self._statistics.state_count:
            return "the answer"
        return self._problem.names[self._support.locate(column)[0]]


def _chunk_size(sweep_cost: int, chains: int, budget: Budget) -> int:
    # Every chain runs at least one chunk, and that first round has to fit the time.
    cost = min(_CHUNK_COST, (budget.seconds or math.inf) * _COST_PER_SECOND / chains)
    size = min(max(int(cost / sweep_cost), 1), _LONGEST_CHUNK)
    if samples := budget.with_defaults().samples:
        # Whole rounds of equal chunks, so that the chains come out equally long.
        rounds = math.ceil(samples / (chains * size))
        size = max(samples // (chains * rounds), 1)
    return size
