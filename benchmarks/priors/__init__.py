"""Derive the default models' priors from real data."""
