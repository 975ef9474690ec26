"""The age-specific models of Durowaa-Boateng et al. (2023, 2026)."""
