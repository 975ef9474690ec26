"""How far back the birth histories of a survey reach."""
