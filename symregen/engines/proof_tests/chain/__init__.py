"""Tested units whose laws have phases, or are fitted by them. They make a Markov chain between tests."""
