"""Messages are written with the command line's flags. From Python, they name the arguments."""

import re
from contextvars import ContextVar

#: Whether the reader is at the command line.
COMMAND_LINE = ContextVar("command_line", default=False)

# Flags whose argument has another name. Any other is its own name, with underscores.
_ARGUMENTS = {
    "area-column": "area",
    "column": "columns",
    "covariate": "covariates",
    "period": "periods",
    "region-column": "region",
    "urban-value": "urban_values",
}
# Flags that stand for a call.
_CALLS = {
    "--benchmark": "fit.benchmark()",
    "--gps": "locate(gps=...)",
    "--model area": "fit_area",
    "--model unit": "fit_unit",
    "--out": "save()",
    "--survey-area": "locate(column=...)",
}
_WITH_VALUE = (
    (r'--column "?(\w+)=([\w*]+(?:,\w+)*)"?', r'columns={"\1": "\2"}'),
    (r"(?<=\")\} columns=\{", ", "),
    (r'--regroup "(\w+):[^"]*"', r'regroup={"\1": {LABEL: CODES}}'),
    (
        r'--(calendar|crs|history|model) "?(?<![\w-])((?<=")[^"]+(?=")|EPSG:\d+|\d{4}|full)"?',
        r'\1="\2"',
    ),
    (r"--(calendar|unit) (gregorian|ethiopian|nepali|afghan|thai|counts|density)", r'\1="\2"'),
)
_CALL = re.compile(rf"(?<![\w-])({'|'.join(_CALLS)})(?![\w-])")
_FLAG = re.compile(r"(?<![\w\"'/-])--([a-z]+(?:-[a-z]+)*)\b")


def as_shown(message: str) -> str:
    """``message`` for its present reader."""
    if COMMAND_LINE.get() or "--" not in message:
        return str(message)
    for pattern, argument in _WITH_VALUE:
        message = re.sub(pattern, argument, message)
    message = _CALL.sub(lambda call: _CALLS[call[1]], message)
    return _FLAG.sub(lambda f: f"`{_ARGUMENTS.get(f[1], f[1].replace('-', '_'))}`", message)
