"""Chunks, seeds, budgets, threads, executors and progress: all that samplers need not know."""
