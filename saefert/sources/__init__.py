"""Surveys as evidence: their counts, and how they err."""
