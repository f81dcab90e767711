"""The results, and the progress towards them, on a terminal."""
import sys
import textwrap
from itertools import count
from typing import Iterable, Iterator

from .wording import Code, Section, Table


class Progress:
    """A bar on standard error, if that is a terminal."""

    WIDTH = 40

    def __init__(self, steps: int) -> None:
        self._steps, self._done, self._is_shown = steps, count(1), sys.stderr.isatty()

    def step(self) -> None:
        if self._is_shown:
            filled = min(self.WIDTH - 1, self.WIDTH * next(self._done) // self._steps)
            print(f"\rReplaying [{'#' * filled:{self.WIDTH}}]", end="", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self._is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._is_shown = False


def _table_lines(table: Table) -> Iterator[str]:
    rows = [table.heading, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        yield "  " + "  ".join((cell.ljust if index == table.text_column else cell.rjust)(width)
                               for index, (cell, width) in enumerate(zip(row, widths))).rstrip()


def as_text(sections: Iterable[Section]) -> str:
    lines = []
    for section in sections:
        lines += ["", section.title]
        for part in section.parts:
            if isinstance(part, Table):
                lines += _table_lines(part)
            elif isinstance(part, Code):
                lines += ["", part]
            else:
                lines += textwrap.wrap(part, 100, initial_indent="  ", subsequent_indent="  ")
    return "\n".join(lines[1:])
