"""Where release 0.1.0 kept the base class of samplers. New code uses `bnsample.extend`."""

from bnsample.runner.run import Chunk, Sampler

__all__ = ["Chunk", "Sampler"]
