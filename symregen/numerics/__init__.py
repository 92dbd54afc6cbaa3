"""Precision control, enclosures and quadrature."""
