"""Model files: bytes to a model and back, with a module for each format."""

from bnsample.formats.files import load, save

__all__ = ["load", "save"]
