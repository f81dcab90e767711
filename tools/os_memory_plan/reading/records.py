"""The records of our own format, checked or not: how they are written, and what they do."""
import re
from functools import lru_cache
from typing import Callable

from . import causes
from .builder import Builder

FORMAT_VERSION = 1
VERSION = "os-memory trace"
LEAST_ADDRESS = 0x10000

SLOT = r"(?:[0-9]{1,40}+\b|0[xX][0-9a-fA-F]{1,16}+|[0-9a-fA-F]{8,16}+|\(nil\))"
# No group here is possessive, as `(...)*+`: Python before 3.11.5 matches that wrongly.
_FIELDS = r"(?>(?:\s++[a-z]++=\w++)*)"
# A record that ends its line. Only a call whose letter is no part of a word may have a comment.
RECORD = re.compile(rf"""
    (?P<letter>[ar](?=\s++\S++\s++[0-9])|f) (?P<apart>(?<![A-Za-z].))?
        \s++(?P<slot>{SLOT}) (?:\s++(?P<size>[0-9]{{1,40}}+))? (?P<fields>{_FIELDS})
        (?(apart)(?:\s++\#(?!\s*+os-memory\ trace).*+)?) $
  | \#\s*+(?: (?P<event>os-memory\ trace|lost|failed) \s++(?P<number>[0-9]{{1,40}}+){_FIELDS}
            | reset ) $""", re.VERBOSE)

Record = re.Match[str]


def name_of(slot: str) -> int | None:
    """What a slot or an address names. A null pointer names nothing."""
    if slot.isdigit():
        return int(slot)
    return None if slot == "(nil)" else int(slot, 16) or None


@lru_cache(1 << 14)
def _fields_of(text: str) -> tuple[int, int, int] | None:
    """The alignment, the site and the new address. A later recorder's fields are passed over."""
    fields = dict(each.split("=") for each in text.split())
    try:
        alignment, site = int(fields.get("align", "0")), int(fields.get("at", "0"), 16)
    except ValueError:
        return None
    moved = re.fullmatch("0x[0-9a-fA-F]{1,16}", fields.get("to", ""))
    if alignment & (alignment - 1) or site >> 64:
        return None
    return alignment, site, int(moved[0], 16) if moved else 0


def apply(record: Record, builder: Builder, place: Callable[[int], int] = int) -> None:
    """Place gives the trace's number for a call site."""
    letter, _, slot, size, fields, event, number = record.groups()
    if not letter:
        return _apply_event(event, int(number or 0), builder)
    name = name_of(slot)
    if name == 0 and len(slot) >= 8 and next(reversed(builder.live), 0) not in range(LEAST_ADDRESS):
        name = None  # Among addresses with no 0x, this is the null pointer.
    if letter == "f":
        if name is not None:
            builder.free(name)
    elif not (found := _fields_of(fields)):
        builder.note(causes.BAD_FIELD)
    elif name is None:
        if int(size):
            builder.note(causes.FAILED)
    elif letter == "a":
        builder.allocate(name, int(size), found[0], place(found[1]))
    else:
        builder.resize(name, int(size), found[0], place(found[1]))
        if found[2] and not slot.isdigit():
            builder.rename(name, found[2])


def _apply_event(event: str | None, number: int, builder: Builder) -> None:
    if event == "lost":
        builder.note(causes.LOST, number)
    elif event == "failed":
        builder.note(causes.FAILED)
    elif event != VERSION:
        builder.free_all()
    elif number > FORMAT_VERSION:
        raise builder.error(f"format {number} needs a newer os-memory-plan")
    else:
        builder.restart()
