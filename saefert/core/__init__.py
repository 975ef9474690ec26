"""The types and words that every other package shares."""
