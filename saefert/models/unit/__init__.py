"""The unit-level models: negative-binomial births."""
