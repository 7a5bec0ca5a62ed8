"""Exact inference, and the elimination engine that mini-bucket sampling shares with it."""
