"""What you need to write a method of your own, and to register it."""

from bnsample.estimates.intervals import Intervals
from bnsample.estimates.summary import Summary
from bnsample.methods.base import Method, SamplingMethod
from bnsample.methods.registry import register
from bnsample.problem import Problem, Table, Task
from bnsample.runner.budget import Budget
from bnsample.runner.run import Chunk, Sampler
from bnsample.samplers.forward import Forward, TableSum
from bnsample.samplers.weighted import WeightedMethod, WeightedSampler

__all__ = [
    "Budget",
    "Chunk",
    "Forward",
    "Intervals",
    "Method",
    "Problem",
    "Sampler",
    "SamplingMethod",
    "Summary",
    "Table",
    "TableSum",
    "Task",
    "WeightedMethod",
    "WeightedSampler",
    "register",
]
