"""Showing how a method works: in a terminal, in a notebook and on a page."""
