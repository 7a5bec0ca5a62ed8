"""Greedy importance sampling. docs/greedy.md has the mathematics."""
