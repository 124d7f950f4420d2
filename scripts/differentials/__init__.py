"""The differential tests that `differential.py` runs."""
