"""Scale a fit to agree with other figures."""
