"""A population table from rasters."""
