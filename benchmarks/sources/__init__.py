"""What several sources add to one survey, and how well they project."""
