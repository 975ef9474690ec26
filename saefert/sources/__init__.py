"""Surveys and tables of counts as evidence, and how each errs."""
