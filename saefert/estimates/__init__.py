"""Draws of rates turned into aggregates, intervals and answers."""
