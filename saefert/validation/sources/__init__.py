"""Leave out one source at a time, and predict what it recorded from the others."""
