"""The two research models."""
