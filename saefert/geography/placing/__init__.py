"""From coordinates to areas."""
