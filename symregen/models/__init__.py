"""What users describe, and its validation."""
