"""Measures from a kernel, and the results that carry them."""
