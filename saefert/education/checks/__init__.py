"""Refit the education models without some of their data, and score the predictions."""
