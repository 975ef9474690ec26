"""The smooth model: one latent Gaussian model of the log rates of all countries."""
