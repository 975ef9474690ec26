"""The autoregressive model of total rates of Yildiz et al. (2026)."""
