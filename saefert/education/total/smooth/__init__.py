"""The default model of total rates: log-linear, with each report weighed by its size."""
