"""A user's own formula in measures, of one model or of several."""
