"""The messages of the page's JavaScript, whose translations the page carries."""

import json
import re
from collections.abc import Iterator

_CALL = re.compile(r'(?<![\w.])(?<!function )say\(("(?:[^"\\]|\\.)*"(?=[,)]))?')


def in_script(text: str) -> Iterator[tuple[int, str | None]]:
    """The line of each ``say``, and its template; None if that is not a literal."""
    for call in _CALL.finditer(text):
        yield text.count("\n", 0, call.start()) + 1, call[1] and json.loads(call[1])
