"""What the default models believe before they see a country's data."""
