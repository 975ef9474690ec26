"""The plain Fay-Herriot model, for any indicator."""
