"""Kernels on a continuous state space."""

from ..analysis.continuous import ContinuousKernel

__all__ = ["ContinuousKernel"]
