"""Spot clearing in which retailers may interrupt their customers instead of buying."""
