"""Which country a survey is of, as far as its file tells."""

import re

from saefert.survey.columns.programmes import DHS
from saefert.survey.survey import Survey

# The DHS Program's own codes. Many are not ISO's: MD is Madagascar, and NI is Niger.
_DHS = {
    "AF": "Afghanistan", "AL": "Albania", "AM": "Armenia", "AO": "Angola", "AZ": "Azerbaijan",
    "BD": "Bangladesh", "BF": "Burkina Faso", "BJ": "Benin", "BO": "Bolivia", "BR": "Brazil",
    "BT": "Botswana", "BU": "Burundi", "CD": "Democratic Republic of the Congo",
    "CF": "Central African Republic", "CG": "Congo", "CI": "Côte d'Ivoire", "CM": "Cameroon",
    "CO": "Colombia", "CV": "Cabo Verde", "DR": "Dominican Republic", "EC": "Ecuador",
    "EG": "Egypt", "EK": "Equatorial Guinea", "ER": "Eritrea", "ES": "El Salvador",
    "ET": "Ethiopia", "GA": "Gabon", "GH": "Ghana", "GM": "Gambia", "GN": "Guinea",
    "GU": "Guatemala", "GY": "Guyana", "HN": "Honduras", "HT": "Haiti", "IA": "India",
    "ID": "Indonesia", "JO": "Jordan", "KE": "Kenya", "KH": "Cambodia", "KK": "Kazakhstan",
    "KM": "Comoros", "KY": "Kyrgyzstan", "LA": "Laos", "LB": "Liberia", "LK": "Sri Lanka",
    "LS": "Lesotho", "MA": "Morocco", "MB": "Moldova", "MD": "Madagascar", "ML": "Mali",
    "MM": "Myanmar", "MR": "Mauritania", "MV": "Maldives", "MW": "Malawi", "MX": "Mexico",
    "MZ": "Mozambique", "NC": "Nicaragua", "NG": "Nigeria", "NI": "Niger", "NM": "Namibia",
    "NP": "Nepal", "PE": "Peru", "PG": "Papua New Guinea", "PH": "Philippines", "PK": "Pakistan",
    "PY": "Paraguay", "RW": "Rwanda", "SD": "Sudan", "SL": "Sierra Leone", "SN": "Senegal",
    "ST": "Sao Tome and Principe", "SZ": "Eswatini", "TD": "Chad", "TG": "Togo", "TH": "Thailand",
    "TJ": "Tajikistan", "TL": "Timor-Leste", "TM": "Turkmenistan", "TN": "Tunisia",
    "TR": "Türkiye", "TT": "Trinidad and Tobago", "TZ": "Tanzania", "UA": "Ukraine",
    "UG": "Uganda", "UZ": "Uzbekistan", "VN": "Viet Nam", "WS": "Samoa", "YE": "Yemen",
    "ZA": "South Africa", "ZM": "Zambia", "ZW": "Zimbabwe",
}  # fmt: skip
# IPUMS labels a sample "Ghana 2014" or "Bangladesh 1999-2000".
_LABEL = re.compile(r"(\D+?)\s+\d{4}(-\d+)?")


def country_of(survey: Survey) -> str | None:
    """The country in a DHS file's ``v000``, or in the label of an IPUMS sample."""
    columns = survey.variables.roles.get("sample")
    if not columns:
        return None
    coded = survey.variables.coded(columns[0], survey.women["row"].to_numpy()[:1])
    if coded.index[0] < 0:
        return None
    if survey.variables.layout is DHS:
        return _DHS.get(coded.codes[coded.index[0]][:2].upper())
    label = coded.labels[coded.index[0]]
    if columns[0].lower() == "country":
        return None if label.isdecimal() else label
    return match[1] if (match := _LABEL.fullmatch(label)) else None
