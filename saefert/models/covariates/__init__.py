"""Covariates of areas."""
