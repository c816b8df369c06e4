"""What a text format has no place for, kept in comment lines that other programs pass over.

A remark is the comment sign, `parmesh`, a key and a JSON value. Remarks come at the very end of a
file, after everything that other readers look for.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from parmesh.errors import InputError
from parmesh.io.formats.text import decode


def remark_lines(sign: str, **values: Any) -> Iterator[bytes]:
    """A line for each value that is not empty. It has no `=`, which marks a keyword in SU2."""
    for key, value in values.items():
        if value:
            text = json.dumps(value, separators=(",", ":")).replace("=", r"\u003d")
            yield f"{sign} parmesh {key} {text}\n".encode()


def remarks(sign: str, text: bytes) -> dict[str, Any]:
    """The values in a text with Unix line ends."""
    found = {}
    for key, value in re.findall(sign.encode() + rb"[ \t]*parmesh[ \t]+(\w+)[ \t]+([\[{].*)", text):
        try:
            found[key.decode()] = json.loads(decode(value), strict=False)
        except ValueError:
            raise InputError(
                f"its comment `{sign} parmesh {key.decode()}` is damaged; correct or delete that line"
            ) from None
    return found
