"""Learns from a log what stands before its calls, and which lines only look like calls.

1. The main prefix is the shape that has the version line, or else the most call sites and frees.
2. A call after any other text is a stranger. It counts if it has a call site, or if its slot's
   story needs it: the block is freed later, say. It is other output if the story forbids it.
3. A prefix whose strangers are needed and never forbidden is as good as the main one.

What these rules leave open is a doubt.
"""
import re
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum
from typing import Iterator, NamedTuple

from ..capture import lines_of
from . import causes
from .records import LEAST_ADDRESS, RECORD, VERSION, Record, name_of
from .shapes import are_alike, count_words, shape_of

ENOUGH_REQUESTS = 3  # to tell the habits of whatever wrote them

# Release 1.0.0 took every call after such text. So that is how a tie is broken, and no more.
_RELEASED_PREFIX = re.compile(r"""(?>(?: \s | \[[^\]]*\] | \(\s*\d[\d.:\s]*\) | <\w+> | \w*> | ->
    | [AP]M\b | [EWIDV]\s\([\d:.]+\)\s[\w.-]+: | \+?\d[\d:.,/+TZ-]*(?:m?s\b)? | [|:-] )*)""",
                              re.VERBOSE)

Verdict = tuple[bool, str | None]  # whether a stranger is taken, and what to note


@dataclass
class Lesson:
    main: str
    shapes: set[str]  # every record after one of these counts
    verdicts: dict[int, Verdict] = field(default_factory=dict)  # on strangers, by line
    has_sites: bool = False  # on every request
    has_addresses: bool = False  # for slots
    is_a_guess: bool = False


@dataclass
class _Tally:
    """What has been seen after prefixes of one shape."""

    has_version: bool = False
    in_a_word: bool = False
    requests: int = 0
    sites: int = 0
    addresses: int = 0
    frees: int = 0  # of its own blocks
    is_freed: bool = False  # a block of its own, after any prefix

    def has_proof(self) -> bool:
        return bool(self.has_version or self.sites or self.is_freed or self.addresses)


class _Story(Enum):
    NEEDS = 1
    ALLOWS = 2
    FORBIDS = 3


@dataclass(slots=True)
class _Stranger:
    line: int
    shape: str
    letter: str
    in_a_word: bool  # as in "timer 1 500"
    is_likely: bool  # by what stands before it
    slot: int
    next_slot: int  # the highest that a recorder could have given out
    story: _Story = _Story.FORBIDS
    has_rival: bool = False


class _Line(NamedTuple):
    number: int
    shape: str
    record: Record


def _records(text: str) -> Iterator[_Line]:
    for number, line in lines_of(text):
        if record := RECORD.search(line):
            yield _Line(number, shape_of(line[:record.start()]), record)


def is_a_comment(shape: str, shapes: set[str]) -> bool:
    before, hash_sign, _ = shape.partition("#")
    return bool(hash_sign) and shape not in shapes and (not before or before in shapes)


def _is_likely(before: str) -> bool:
    """Whether a call after this text is to be taken, when nothing else decides."""
    cuts_in = not (before[-1:].isalnum() or before[-1:].isspace())  # as in "connecting...f 1"
    return cuts_in or bool(_RELEASED_PREFIX.fullmatch(before))


def _tally(text: str) -> dict[str, _Tally]:
    tallies: dict[str, _Tally] = defaultdict(_Tally)
    owners: dict[str, _Tally] = {}
    for _, shape, record in _records(text):
        tally = tallies[shape]
        letter, apart, slot, size, fields, event, _ = record.groups()
        if letter == "f":
            if owner := owners.pop(slot, None):
                owner.is_freed = True
                owner.frees += owner is tally
        elif letter and size != "0":
            owners[slot] = tally
            tally.requests += 1
            tally.sites += "at=0x" in fields
            tally.addresses += len(slot) > 7
            tally.in_a_word = apart is None
        elif event == VERSION:
            tally.has_version = True
    return tallies


def _main_shape(tallies: dict[str, _Tally]) -> str:
    def rank(shape: str) -> tuple[int, ...]:
        tally = tallies[shape]
        may_be_a_comment = "#" in shape and shape.partition("#")[0] in tallies
        return (tally.requests > 0, tally.has_version, not may_be_a_comment,
                tally.sites + tally.frees, -count_words(shape), tally.requests)

    return max((shape for shape, tally in tallies.items()
                if tally.has_version or not (shape == "#" or tally.in_a_word and not tally.sites
                                             or shape[:1] == "#" and not tally.has_proof())),
               key=rank, default="")


def _judge(strangers: list[_Stranger], was_live: bool, is_live: bool | None) -> None:
    """They are on one slot, between two sure calls. If none follows, is_live is None."""
    possible, state = [], was_live
    for stranger in strangers:
        if (stranger.letter == "a") != state:
            possible.append(stranger)
            state = stranger.letter != "f"
    if is_live is not None and state != is_live:
        while possible and possible.pop().letter == "r":
            pass
    changes = [stranger for stranger in possible if stranger.letter != "r"]
    if is_live in (None, was_live):  # Then only a block's two ends can vouch for each other.
        if is_live is None and state:
            changes = changes[:-1]
        if len(changes) < 2 or any(stranger.in_a_word for stranger in changes):
            changes = []
    for stranger in possible:
        stranger.story = _Story.ALLOWS
    for stranger in changes:
        stranger.story = _Story.NEEDS
        stranger.has_rival = len(possible) < len(strangers)


class _Hearing:
    """Follows the story of each slot, and then gives a verdict on each stranger."""

    def __init__(self, tally: _Tally, shapes: set[str]) -> None:
        self.shapes, self.tally = shapes, tally
        self.has_sites = tally.sites == tally.requests >= ENOUGH_REQUESTS
        self.strangers: list[_Stranger] = []
        self.waiting: dict[int, list[_Stranger]] = {}
        self.live: set[int] = set()
        self.needed: set[str] = set()
        self.forbidden: set[str] = set()
        self.verdicts: dict[int, Verdict] = {}
        self.next_slot = self.last_request = 0
        self.counts_slots = True  # from 0 up, as a recorder does

    def end_run(self) -> None:
        for slot, strangers in self.waiting.items():
            _judge(strangers, slot in self.live, None)
        self.waiting.clear()
        self.live.clear()

    def hear(self, number: int, shape: str, record: Record) -> None:
        letter, is_ours = record["letter"], shape in self.shapes
        if not is_ours and is_a_comment(shape, self.shapes):
            return
        before = "" if is_ours else record.string[:record.start()]
        if not letter:
            if record["event"] == VERSION or not record["event"] and is_ours:
                self.end_run()
            elif not record["event"]:
                self.strangers.append(_Stranger(number, shape, "#", False, _is_likely(before),
                                                0, 0, _Story.ALLOWS))
                if _is_likely(before):
                    self.end_run()
            return
        slot = name_of(record["slot"]) or 0
        if letter != "f":
            self.last_request = number
        if is_ours or "at=0x" in record["fields"]:
            self.hear_sure_call(letter, slot)
            if not is_ours:
                self.needed.add(shape)
                self.verdicts[number] = True, None
        else:
            stranger = _Stranger(number, shape, letter, record["apart"] is None,
                                 _is_likely(before), slot, self.next_slot)
            self.strangers.append(stranger)
            self.waiting.setdefault(slot, []).append(stranger)
        if letter == "a" and slot == self.next_slot:
            self.next_slot += 1

    def hear_sure_call(self, letter: str, slot: int) -> None:
        if slot in self.waiting:
            _judge(self.waiting.pop(slot), slot in self.live, letter != "a")
        if letter == "f":
            self.live.discard(slot)
        else:
            self.live.add(slot)
        if slot > self.next_slot:
            self.counts_slots = False

    def has_odd_slot(self, stranger: _Stranger) -> bool:
        if self.tally.addresses == self.tally.requests > 0:
            return stranger.slot < LEAST_ADDRESS
        return self.counts_slots and stranger.slot > stranger.next_slot

    def conclude(self) -> None:
        self.end_run()
        knows_the_writer = self.tally.addresses or (self.tally.requests >= ENOUGH_REQUESTS and (
            self.tally.has_version or self.has_sites))
        for stranger in self.strangers:
            if stranger.letter != "#" and knows_the_writer and self.has_odd_slot(stranger):
                # A whole block's story in an odd slot is too much of a coincidence to pass over.
                if stranger.story is _Story.NEEDS:
                    stranger.has_rival = True
                else:
                    stranger.story = _Story.FORBIDS
            if stranger.story is not _Story.ALLOWS:
                (self.needed if stranger.story is _Story.NEEDS else self.forbidden).add(
                    stranger.shape)
        for stranger in self.strangers:
            self.verdicts[stranger.line] = self.verdict_on(stranger)

    def verdict_on(self, stranger: _Stranger) -> Verdict:
        is_needed, is_forbidden = stranger.shape in self.needed, stranger.shape in self.forbidden
        if stranger.story is _Story.FORBIDS:
            return False, causes.UNSURE_SKIPPED if is_needed else causes.LOOKALIKE
        if stranger.story is _Story.NEEDS or is_needed:
            return True, causes.UNSURE_TAKEN if is_forbidden or stranger.has_rival else None
        is_likely = stranger.is_likely and not is_forbidden
        if stranger.letter == "f" and (stranger.in_a_word or stranger.line > self.last_request):
            return is_likely, None if is_likely else causes.LOOKALIKE  # No size depends on it.
        if stranger.letter in "ar" and self.has_sites:
            return False, causes.UNSURE_SKIPPED if is_likely else causes.LOOKALIKE
        if is_likely and not self.has_odd_slot(stranger):
            return True, causes.UNSURE_TAKEN
        return False, causes.UNSURE_SKIPPED


def learn(text: str) -> Lesson:
    tallies = _tally(text)
    main = _main_shape(tallies)
    tally = tallies[main]
    shapes = {shape for shape in tallies
              if are_alike(shape, main) and not is_a_comment(shape, {main})}
    hearing = _Hearing(tally, shapes)
    if len(shapes) < len(tallies):
        for line in _records(text):
            hearing.hear(*line)
        hearing.conclude()
    is_a_guess = (count_words(main) > 0 or tally.in_a_word) and not any(
        tallies[shape].has_proof() for shape in shapes)
    return Lesson(main, shapes | hearing.needed - hearing.forbidden, hearing.verdicts,
                  hearing.has_sites, tally.addresses > 0, is_a_guess)
