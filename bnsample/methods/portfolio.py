"""How `auto` picks a sampler: by pilots, cheapest first, for this question and this budget.

Work is counted in nominal seconds. The clock is read only to keep `seconds`, so a seed and a
number of samples give the same choice under any load.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from bnsample.errors import NoSamplesError, TooLargeError
from bnsample.estimates.summary import Summary
from bnsample.estimates.tally import LEAST_ESS
from bnsample.exact.plan import ExactPlan
from bnsample.methods.pilots import Pilot, is_late, try_islands, try_weighted
from bnsample.problem import Task
from bnsample.runner.budget import Budget
from bnsample.runner.run import run
from bnsample.samplers.anneal.method import SCHEDULE_SHARE, SCHEDULE_STREAM, Annealing
from bnsample.samplers.anneal.path import Path, measure_schedule
from bnsample.samplers.bp.proposal import has_second_mode, proposal_from_messages
from bnsample.samplers.chains.methods import Gibbs
from bnsample.samplers.importance import ImportanceSampler
from bnsample.samplers.islands import ISLANDS
from bnsample.samplers.lw import LikelihoodWeighting
from bnsample.samplers.mbis.guide import Guide
from bnsample.samplers.mbis.method import MiniBucketSampler
from bnsample.samplers.pruning import Pruned
from bnsample.samplers.smc import SequentialMonteCarlo

# Shares of the time.
_SMALL_TABLES, _LARGE_TABLES = 0.02, 0.35
_WEIGHTED_PILOT, _ISLAND_PILOT, _CHAIN_PILOT = 0.01, 0.03, 0.04
# With this share of its samples effective, `mbis` has no need of resampling.
_EVEN_WEIGHTS = 0.1
# Larger tables seldom gain more than this factor, so a rival that is further ahead will stay so.
_GAIN_OF_TABLES = 30
# With no budget, a run ends once its 95% intervals are this narrow: for a probability, for ln Z,
# and for a mean, in standard deviations of the quantity.
_NARROW_PROBABILITY, _NARROW_LOG, _NARROW_MEAN = 0.005, 0.01, 0.01
_LEAST_CHAIN_SWEEPS = 2000
# With wider intervals than this, annealing could not tell one mode from two.
_WIDEST_ANNEALED = 0.2
_MOST_BP_VARIABLES = 2000


class Portfolio:
    """The pilots on one problem, and the `winner` among them."""

    def __init__(self, pruned: Pruned, plan: ExactPlan, budget: Budget, seconds: float) -> None:
        self._pruned, self._problem, self._plan = pruned, pruned.problem, plan
        self._budget, self._seconds, self._left = budget, seconds, 0.85 * seconds
        self._unlimited = not (budget.samples or budget.seconds or budget.tolerance)
        self._pilots: list[Pilot] = []
        guided = self._try_mini_buckets(_SMALL_TABLES)
        if self._problem.directed and self._worth(_WEIGHTED_PILOT):
            self._try_forward()
        annealed = self._try_annealing() if self._worth(2 * _ISLAND_PILOT) else None
        if self._worth(_LARGE_TABLES) and not self._is_outclassed(guided):
            self._try_mini_buckets(_LARGE_TABLES)
        self.winner = self._best()
        self.reason = self._ranking()
        cheap_to_record = self._problem.goal.task is not Task.FUNCTION
        if annealed and cheap_to_record and self._worth(_CHAIN_PILOT):
            self._try_chains(annealed)

    def run(self) -> Summary:
        budget, seconds = self._budget, self._budget.time_to_plan_for(self._left)
        each = min(seconds, max(1.5 * self._seconds_needed(), self.winner.seconds)) / ISLANDS
        sampler = self.winner.make(0.95 * each)
        if self._unlimited:
            ending = budget.elapsed + max(self._seconds - budget.elapsed, seconds)
            budget = replace(budget, tolerance=self._tolerance(), seconds=ending)
        summary = run(sampler, budget, self.winner.method)
        # Nobody asked for that tolerance, so missing it is no news.
        notes = () if self._unlimited else summary.notes
        return replace(summary, notes=notes, doubts=summary.doubts or self._shortfall(summary))

    def _add(self, pilot: Pilot) -> Pilot:
        self._left -= pilot.seconds
        self._pilots.append(pilot)
        return pilot

    def _cost(self, pilot: Pilot) -> float:
        cost, samples = pilot.cost(self._problem, self._pilots), self._budget.samples
        # Being quick is no merit where the samples that are allowed would be too few.
        if samples and pilot.is_independent and pilot.ess_share * samples < 2 * LEAST_ESS:
            return max(cost, self._seconds / max(pilot.ess_share * samples, 1e-9))
        return cost

    def _best(self) -> Pilot:
        return min(self._pilots, key=self._cost)

    def _worth(self, share: float) -> bool:
        """Whether to spend this share on a further pilot, and not on the best one so far."""
        best = self._best()
        if best.summary is None:
            return self._budget.remaining > share * self._seconds
        perfect = best.ess_share > 0.9 and not best.summary.doubts
        return not (
            perfect or is_late(self._budget) or self._seconds_needed() < share * self._seconds
        )

    def _tolerance(self) -> float | None:
        if not self._unlimited:
            return self._budget.tolerance
        if self._problem.goal.task is Task.LOG_EVIDENCE:
            return _NARROW_LOG
        if self._problem.asks_probabilities:
            return _NARROW_PROBABILITY
        return _NARROW_MEAN * self._deviation()

    def _deviation(self) -> float:
        """Roughly, the standard deviation of what is averaged."""
        summary = self._best().summary
        if self._problem.asks_probabilities or summary is None:
            return 0.5 if self._problem.cell_count else 1.0
        return max(float(summary.cells.stderr[0]) * math.sqrt(summary.ess or 1), 1e-100)

    def _seconds_needed(self) -> float:
        """For the best pilot's method to meet the tolerance, if there is one."""
        if (tolerance := self._tolerance()) is None:
            return math.inf
        return self._cost(self._best()) * (2 * self._deviation() / tolerance) ** 2

    def _try_mini_buckets(self, share: float) -> Pilot:
        budget, seconds = self._budget, self._seconds
        guide = Guide(self._pruned, self._plan, budget, share * seconds)
        self._left -= min(guide.seconds, self._left / 2)
        pilot = try_weighted("mbis", MiniBucketSampler(guide), budget, _WEIGHTED_PILOT * seconds)
        samples = budget.samples or self._left / guide.seconds_per_sample / 2
        covered = guide.log_bound - pilot.log_z[0] < math.log(samples) - 1
        if not guide.splits or (pilot.ess_share >= _EVEN_WEIGHTS and covered):
            return self._add(pilot)
        self._left -= pilot.seconds
        make = partial(SequentialMonteCarlo().sampler, guide)
        return self._add(try_islands("smc", make, budget, _ISLAND_PILOT * seconds))

    def _try_forward(self) -> None:
        problem, budget, seconds = self._problem, self._budget, _WEIGHTED_PILOT * self._seconds
        samplers = {"lw": LikelihoodWeighting().prepare(problem, replace(budget, samples=10**9))}
        if len(problem.names) <= _MOST_BP_VARIABLES:
            tables = proposal_from_messages(problem, budget, _WEIGHTED_PILOT)
            samplers["is:proposal=bp"] = ImportanceSampler(problem, tables, None, True)
        for (name, sampler), passes in zip(samplers.items(), (1, 3), strict=False):
            sampler.seconds_per_sample = 1.5e-9 * passes * (len(problem.names) + 20)
            self._add(try_weighted(name, sampler, budget, seconds))
        # In one mode of several its weights are even, so it would win and end the pilots.
        if self._best().method == "is:proposal=bp" and has_second_mode(problem, budget):
            self._pilots.pop()

    def _try_annealing(self) -> Pilot | None:
        pruned = Pruned(self._problem, collapse=True) if self._problem.hidden else self._pruned
        path, rng = Path(pruned), self._budget.generator(*SCHEDULE_STREAM)
        schedule = measure_schedule(path, SCHEDULE_SHARE * self._seconds / 2, rng)
        self._left -= min(schedule.seconds, self._left / 4)
        make = partial(Annealing().sampler, path, schedule)
        try:
            pilot = try_islands("anneal", make, self._budget, _ISLAND_PILOT * self._seconds)
        except TooLargeError:
            return None
        return self._add(pilot)

    def _is_outclassed(self, guided: Pilot) -> bool:
        """Whether a rival is so good that larger tables would be a waste."""
        best = self._cost(self._best())
        return _GAIN_OF_TABLES * best < self._cost(guided) and best < 0.05**2 * self._left

    def _try_chains(self, annealed: Pilot) -> None:
        """Chains win only if they are sound, agree with annealing, and are plainly the faster.

        Chains from far-apart starts can all miss a mode. Annealing comes from a distribution that
        has no modes to miss, so its agreement is evidence of another kind.
        """
        problem, ours, theirs = self._problem, self.winner.summary, annealed.summary
        sweeps = int(_CHAIN_PILOT * self._seconds / (6e-9 * len(problem.graph.variables) + 1e-7))
        positive = problem.graph.values.min() > -np.inf
        long_enough = sweeps >= _LEAST_CHAIN_SWEEPS
        if not (problem.cell_count and positive and long_enough and ours and theirs):
            return
        seed = int(self._budget.generator(0, 4).integers(2**53))
        short = replace(self._budget, samples=sweeps, tolerance=None, seed=seed, executor=None)
        try:
            sampler = Gibbs().prepare(problem, short)
            chains = run(sampler, short, "gibbs")
        except (NoSamplesError, TooLargeError):
            return
        seconds = chains.samples * sampler.seconds_per_sample
        self._left -= min(seconds, self._left / 4)
        a, b = chains.cells, theirs.cells
        agree = (np.abs(a.value - b.value) <= (a.upper - a.lower) + (b.upper - b.lower)).all()
        sharp = b.widest <= _WIDEST_ANNEALED * 2 * self._deviation()
        costs = np.mean(a.stderr**2) * seconds, np.mean(ours.cells.stderr**2) * self.winner.seconds
        if agree and sharp and not chains.doubts and 2 * costs[0] < costs[1]:
            self.reason = (
                f"in pilot runs the chains mixed, agreed with annealing, and were about "
                f"{costs[1] / max(costs[0], 1e-300):.2g} times as efficient as {self.winner.method}"
            )
            self.winner = Pilot(
                "gibbs", chains, seconds, lambda _: Gibbs().prepare(problem, self._budget)
            )

    def _ranking(self) -> str:
        winner = self.winner
        if winner.summary is None:
            return "no pilot run found a sample"
        rivals = [pilot for pilot in self._pilots if pilot.method != winner.method]
        if not rivals:
            lack = "time" if is_late(self._budget) else "need"
            return f"a pilot run of {winner.method} left no {lack} to try others"
        names = ", ".join(dict.fromkeys(pilot.method for pilot in rivals))
        return f"in pilot runs {winner.method} had less error for its time than {names}"

    def _shortfall(self, summary: Summary) -> tuple[str, ...]:
        """An estimate of Z is seldom far too high. So a pilot that found more shows missed mass."""
        if summary.log_evidence is None:
            return ()
        value, error = summary.log_evidence.cell()[:2]
        for pilot in self._pilots:
            gap = pilot.log_z[0] - value
            if gap > 0.02 + min(6 * math.hypot(error, pilot.log_z[1]), 4 * error + 7):
                return (
                    f"a pilot run of {pilot.method} put ln Z higher by {gap:.2g}, so this run may "
                    f"have missed a mode; allow more seconds, or try the method {pilot.method}",
                )
        return ()
