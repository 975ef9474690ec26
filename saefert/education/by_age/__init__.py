"""The models of rates by education and age."""
