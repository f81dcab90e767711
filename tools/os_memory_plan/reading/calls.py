"""What every format is read into."""
from array import array
from dataclasses import dataclass, field
from typing import Iterator, NamedTuple

from ..engine import CALL_WORDS
from .causes import HARMLESS


class Call(NamedTuple):
    kind: int
    slot: int
    bytes: int
    alignment: int


class Module(NamedTuple):
    """A site from start up to end is in the file at path, at the address site - bias."""

    start: int
    end: int
    bias: int
    path: str


@dataclass
class Note:
    """How often the input was irregular in one way, and the first lines on which it was."""

    count: int = 0
    lines: list[int] = field(default_factory=list)


@dataclass
class Trace:
    """Calls that are consistent, on slots numbered from 0."""

    words: "array[int]" = field(default_factory=lambda: array("I"))
    lines: "array[int]" = field(default_factory=lambda: array("I"))
    sites: "array[int]" = field(default_factory=lambda: array("Q"))  # 0 if unknown
    peak_bytes: int = 0
    peak_calls: int = 0  # the number of calls after which the peak stands
    notes: dict[str, Note] = field(default_factory=dict)
    format: str = "os-memory trace"  # what was read, in words
    restarts: list[int] = field(default_factory=list)  # the first call of each later run
    modules: list[Module] = field(default_factory=list)

    def doubts(self) -> list[str]:
        """The causes in the notes for which calls may be missing or wrong."""
        return [cause for cause in self.notes if cause not in HARMLESS]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, number: int) -> Call:
        return Call(*self.words[number * CALL_WORDS:(number + 1) * CALL_WORDS])

    def __iter__(self) -> Iterator[Call]:
        return map(Call, *[iter(self.words)] * CALL_WORDS)
