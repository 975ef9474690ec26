"""Countries' names as the DHS, the UN and the Wittgenstein Centre each write them."""

import re

from saefert.core.names import fold

# Words that one source writes and another leaves out.
_FILLERS = {"the", "of", "and"}
_SAME = (
    ("Bolivia", "Bolivia (Plurinational State of)"),
    ("Brunei", "Brunei Darussalam"),
    ("Cabo Verde", "Cape Verde"),
    ("Congo", "Republic of the Congo", "Congo, Rep.", "Congo (Brazzaville)"),
    ("Côte d'Ivoire", "Ivory Coast"),
    ("Czechia", "Czech Republic"),
    ("Democratic Republic of the Congo", "Congo Democratic Republic", "Congo, Dem. Rep.",
     "DR Congo", "DRC", "Congo (Kinshasa)"),
    ("Egypt", "Egypt, Arab Rep."),
    ("Eswatini", "Swaziland"),
    ("Hong Kong", "China, Hong Kong SAR", "Hong Kong Special Administrative Region of China"),
    ("Iran", "Iran (Islamic Republic of)", "Iran, Islamic Rep."),
    ("Kyrgyzstan", "Kyrgyz Republic"),
    ("Laos", "Lao People's Democratic Republic", "Lao PDR"),
    ("Libya", "Libyan Arab Jamahiriya"),
    ("Macao", "Macau", "China, Macao SAR", "Macao Special Administrative Region of China"),
    ("Moldova", "Republic of Moldova"),
    ("Myanmar", "Burma"),
    ("North Korea", "Democratic People's Republic of Korea", "Dem. People's Republic of Korea"),
    ("North Macedonia", "The former Yugoslav Republic of Macedonia", "TFYR Macedonia"),
    ("Palestine", "State of Palestine", "Occupied Palestinian Territory"),
    ("Russia", "Russian Federation"),
    ("South Korea", "Republic of Korea", "Korea, Rep."),
    ("Syria", "Syrian Arab Republic"),
    ("Tanzania", "United Republic of Tanzania"),
    ("Timor-Leste", "East Timor"),
    ("Türkiye", "Turkey"),
    ("United Kingdom", "United Kingdom of Great Britain and Northern Ireland"),
    ("United States", "United States of America"),
    ("Venezuela", "Venezuela (Bolivarian Republic of)", "Venezuela, RB"),
    ("Yemen", "Yemen, Rep."),
)  # fmt: skip


def letters_of(name: str) -> str:
    """A place's name without its case, accents, punctuation and small words."""
    words = re.findall(r"[^\W_]+", fold(name))
    return "".join(word for word in words if word not in _FILLERS) or name


_USUAL = {letters_of(name): letters_of(names[0]) for names in _SAME for name in names}


def country_key(name: str) -> str:
    """One key for all the known spellings of a country: "Viet Nam" and "Vietnam" share one."""
    letters = letters_of(name)
    return _USUAL.get(letters, letters)
