"""From what a model hands back to the tables of rates by education."""
