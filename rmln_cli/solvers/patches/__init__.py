"""Thin damage: the ADMM loop on groups of similar patches."""
