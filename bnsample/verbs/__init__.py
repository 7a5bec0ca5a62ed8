"""The public verbs, and the one registry of methods."""
