"""The area-level models: smoothed direct estimates."""
