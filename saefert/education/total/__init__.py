"""Total fertility by education: the default model, and that of Yildiz et al. (2026)."""
