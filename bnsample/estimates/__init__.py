"""Mergeable tallies of log-weights, and the errors, diagnostics and results made from them."""
