"""The catalogues of translations, and the wording of any ``Text`` in a report's language."""
