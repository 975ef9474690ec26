"""What a fit of the default model says of its sources: how each erred, and where they disagree."""
