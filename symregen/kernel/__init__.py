"""A model becomes a semi-regenerative kernel."""
