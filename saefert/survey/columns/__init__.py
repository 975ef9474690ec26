"""Which columns of a survey's file play which role, and what their codes mean."""
