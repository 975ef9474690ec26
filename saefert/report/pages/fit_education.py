"""The section on education, in the report of a fit by education."""

from saefert.estimates.fit import Fit


def education_section(fit: Fit) -> list:
    return []
