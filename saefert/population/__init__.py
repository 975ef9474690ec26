"""Women by area, from a table, the survey's weights or rasters."""
