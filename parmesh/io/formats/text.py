"""Text to arrays and back, a whole block at a time."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from parmesh.errors import InputError
from parmesh.io.formats.polygons import spans

ROWS_AT_ONCE = 50_000


def truncated(what: str) -> InputError:
    """The error for a file that ends before `what` does."""
    return InputError(f"it is truncated or miscounted in {what}; copy or export it again")


def unmarked(data: bytes) -> bytes:
    """The file without a byte-order mark; UTF-16 and UTF-32 become UTF-8."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32").encode()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16").encode()
    for text, zeros, codec in ((0, 1, "utf-16-le"), (1, 0, "utf-16-be")):  # Without a mark.
        if data[zeros:16:2] == bytes(8) and b"\0" not in data[text:256:2]:
            return data.decode(codec, "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def plain(data: bytes, comment: bytes = b"") -> bytes:
    """Text with Unix line ends and plain spaces, without what follows the `comment` sign on each line."""
    data = unmarked(data).rstrip(b"\x1a\0")
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if b"\r" in data:
        data = re.sub(rb"\r+\n", b"\n", data).replace(b"\r", b"\n")
    return re.sub(re.escape(comment) + rb".*", b"", data) if comment else data


def decode(name: bytes) -> str:
    """A name in UTF-8 or, failing that, in the Western Windows code page."""
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode("cp1252", "replace")


def numbers(words: list[bytes]) -> np.ndarray:
    """The words as floats."""
    try:
        return np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        return np.fromiter(map(_fortran_number, words), np.float64, len(words))


def _fortran_number(word: bytes) -> float:
    """Fortran writes D for E, and no letter at all before an exponent of three digits."""
    try:
        return float(re.sub(r"(?i)d|(?<=[\d.])(?=[+-]\d{3}$)", "e", decode(word).replace("\N{MINUS SIGN}", "-")))
    except ValueError:
        remedy = "use decimal points, and spaces between numbers" if b"," in word else "correct it"
        raise InputError(
            f"it has {decode(word[:30])!r} where a number belongs; {remedy}, or export the mesh again"
        ) from None


def whole(values: np.ndarray) -> np.ndarray:
    """Counts, indices or tags that were read as floats, as int64."""
    if values.dtype.kind == "f":
        valid = (np.abs(values) < 2.0**63) & (values == np.rint(values))
        if not valid.all():
            raise InputError(
                f"it has {values[~valid][0]} where a whole number belongs; "
                "check the counts in the file or export it again"
            )
    return values.astype(np.int64)


def integers(words: list[bytes], dtype: np.dtype) -> np.ndarray:
    """The words as integers of this type, also where they are spelled as floats."""
    try:
        return np.array(words, dtype)
    except ValueError:
        return np.array(whole(numbers(words)).tolist(), dtype)


class Rows(NamedTuple):
    """Lines of numbers: line `i` is the `sizes[i]` entries of `values` from `starts[i]`."""

    values: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray

    def part(self, first: int, count: int, what: str) -> "Rows":
        """`count` lines, which hold `what`."""
        if count < 0 or first + count > len(self.starts):
            raise truncated(what)
        return Rows(self.values, self.starts[first : first + count], self.sizes[first : first + count])

    def columns(self, count: int, what: str) -> np.ndarray:
        """The first `count` numbers of each line."""
        if (self.sizes < count).any():
            raise truncated(what)
        return self.values[self.starts[:, None] + np.arange(count)]

    def lists(self, skip: int | np.ndarray, sizes: np.ndarray, what: str) -> np.ndarray:
        """`sizes[i]` numbers of line `i`, after the first `skip`, one line after another."""
        if ((sizes < 0) | (skip + sizes > self.sizes)).any():
            raise truncated(what)
        return self.values[spans(self.starts + skip, sizes)]


def rows(text: bytes) -> Rows:
    """The lines of `text` that are not blank."""
    values = numbers(text.split())
    characters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    blank = characters <= ord(" ")
    word_starts = np.flatnonzero(blank[:-1] & ~blank[1:])
    bounds = np.searchsorted(word_starts, np.flatnonzero(characters == ord("\n")))
    sizes = np.diff(bounds)
    return Rows(values, bounds[:-1][sizes > 0], sizes[sizes > 0])


def lines(*columns: np.ndarray, prefix: str = "") -> Iterator[bytes]:
    """One line for each row of the arrays set side by side. Floats read back to the same bits."""
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        block = np.column_stack([column[start : start + ROWS_AT_ONCE].astype(object) for column in columns])
        line = prefix + " ".join(["%r"] * block.shape[1]) + "\n"
        yield (line * len(block) % tuple(block.ravel().tolist())).encode()


def xml_attribute(text: str) -> str:
    """`text` as a quoted XML attribute value, in ASCII."""
    if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text):
        raise InputError(f"the name {text!r} has a character that XML forbids; rename it")
    return '"' + re.sub(r'[^ -~]|[<>&"]', lambda match: f"&#{ord(match[0])};", text) + '"'
