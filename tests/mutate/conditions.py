"""Finds the conditions in C source, and wraps each so that a run can override it.

A condition is what an if, a loop or a ?: tests, or an operand of && or ||. One that is made of
others is left to those.
"""
import re
from dataclasses import dataclass
from typing import Iterator

TOKEN = re.compile(r"""/\*.*?\*/|^[ ]*\#(?:\\\n|[^\n])*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\w+"""
                   r"|&&|\|\||->|<<=|>>=|[-+*/%&|^<>=!]=|\S", re.S | re.M)
OPENING, CLOSING = "([{", ")]}"
LOGICAL = ("&&", "||")
# What binds more loosely than ||.
BOUNDS = {";", ",", "?", ":", "return", "=", "|=", "&=", "^=", "+=", "-=", "*=", "/=", "<<=", ">>="}


@dataclass(frozen=True)
class Condition:
    start: int
    end: int
    line: int
    function: str
    text: str
    when_taken_out: bool


class Source:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [match for match in TOKEN.finditer(text)
                       if not match[0].lstrip().startswith(("/*", "#"))]
        self.words = [match[0] for match in self.tokens]

    def _reach(self, index: int, step: int, bounds: set[str]) -> int:
        """The last token of the expression that runs from index in one direction."""
        inward, outward = (OPENING, CLOSING)[::step]
        depth = 0
        while True:
            word = self.words[index]
            if depth == 0 and (word in outward or word in bounds or word in "{}"):
                return index - step
            depth += (word in inward) - (word in outward)
            index += step

    def _spans(self) -> Iterator[tuple[int, int, bool]]:
        for index, word in enumerate(self.words):
            if word in ("if", "while"):
                yield index + 2, self._reach(index + 2, 1, set()), False
            elif word == "for":
                first = self._reach(index + 2, 1, {";"}) + 2
                yield first, self._reach(first, 1, {";"}), False
            elif word == "?":
                yield self._reach(index - 1, -1, BOUNDS), index - 1, False
            elif word in LOGICAL:
                bounds = BOUNDS | {"||", word}
                yield self._reach(index - 1, -1, bounds), index - 1, word == "&&"
                yield index + 1, self._reach(index + 1, 1, bounds), word == "&&"

    def _is_constant(self, index: int) -> bool:
        return "_Static_assert" in self.words[self._statement_start(index):index]

    def _statement_start(self, index: int) -> int:
        while index and self.words[index - 1] not in ";{}":
            index -= 1
        return index

    def _function_at(self, index: int) -> str:
        name, depth = "", 0
        for before, word in zip(self.words, self.words[1:index]):
            if word == "(" and depth == 0:
                name = before
            depth += (word in OPENING) - (word in CLOSING)
        return name

    def conditions(self) -> list[Condition]:
        found = []
        for first, last, when_taken_out in sorted(set(self._spans())):
            if (first <= last and not set(LOGICAL) & set(self.words[first:last + 1])
                    and not self._is_constant(first)):
                start, end = self.tokens[first].start(), self.tokens[last].end()
                found.append(Condition(start, end, self.text.count("\n", 0, start) + 1,
                                       self._function_at(first),
                                       " ".join(self.text[start:end].split()), when_taken_out))
        return found

    def wrapped(self, first_number: int) -> str:
        insertions = []
        for number, each in enumerate(self.conditions(), first_number):
            opening = f"mutated({number}, {each.when_taken_out:d}, ("
            insertions += [(each.start, 1, -each.end, opening), (each.end, 0, 0, ") != 0)")]
        text = self.text
        for at, _, _, insertion in sorted(insertions, reverse=True):
            text = text[:at] + insertion + text[at:]
        return text
