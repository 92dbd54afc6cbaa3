"""Exact fields, linear solving and expressions. Knows nothing of probability."""
