"""Units with any lives that nothing restores but a test. Their ages are followed from test to test."""
