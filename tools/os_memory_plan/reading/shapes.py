"""The shape of a prefix is what stays the same from line to line: all but numbers and spaces."""
import re
from functools import lru_cache
from itertools import islice
from typing import Container

from .records import SLOT

_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
# Numbers, and the words of a date: a month or a day beside one, and the half of the day.
_CHANGING = re.compile(r"\b(?:0x)?[0-9a-fA-F]++\b|0++|\b[A-Z][a-z]{2}(?=[ ,/-]{1,2}"
                       r"(?:[A-Z][a-z]{2} {1,2})?0)|(?<=0) ?[AP]M\b")
_NUMBERS = re.compile(r"[+-]?0[0:.,/+-]*+")
_BRACKETED = re.compile(r"\[[^][]*+\]|<\w++>|\b\w++>")
_WORD = re.compile(r"[^\W\d]{2,}+")

_START_OF_A_CALL = re.compile(rf"""[arfARF](?<![A-Za-z].) (?:
      [\s,;]++(?:[-+0-9(]|[xX][0-9a-fA-F]{{4}}|[0-9a-fA-F]{{8}}) | $
    | {SLOT}\ [0-9]++(?:$|\ [a-z]++=) | (?<=f)(?:0[xX]|[0-9]++$)  # with no space after the letter
    )""", re.VERBOSE)
GARBLED_EVENT = re.compile(r"#\s*+(?:lost|failed)\s*+(?:[0-9]|$)")
_OURS_ALONE = re.compile(rf"at=0x(?<![A-Za-z]at=0x)|{GARBLED_EVENT.pattern}")


@lru_cache(1 << 12)
def _shape_of_zeroed(prefix: bytes) -> str:
    return _NUMBERS.sub("0", "".join(_CHANGING.sub("0", prefix.decode()).split()))


def shape_of(prefix: str) -> str:
    return prefix and _shape_of_zeroed(prefix.encode().translate(_ZEROS))


def count_words(shape: str) -> int:
    """Those outside brackets and prompts, which a sentence has and a mere heading does not."""
    return len(_WORD.findall(_BRACKETED.sub("0", shape)))


def are_alike(one: str, other: str) -> bool:
    """Whether they are the same, but for a prompt or other output before one of them."""
    short, long = sorted((one, other), key=len)
    return short == long or (long.endswith(short) and bool(_WORD.search(short))
                             and not (short[0] + long[-len(short) - 1]).isalpha())


def has_a_mark_of_ours(text: str) -> bool:
    """Whether it has a part of a record that is one after any prefix."""
    return bool(_OURS_ALONE.search(text))


def shapes_before_calls(text: str) -> tuple[str, ...]:
    """The prefixes after which the text has the start of a call."""
    return tuple(shape_of(text[:start.start()])
                 for start in islice(_START_OF_A_CALL.finditer(text), 4))


def holds_a_piece(text: str, shapes: Container[str]) -> bool:
    """Whether text that is no whole record has a part of one, after one of these prefixes."""
    return has_a_mark_of_ours(text) or any(shape in shapes for shape in shapes_before_calls(text))
