"""Names call sites, as os-memory-lines does."""
from pathlib import Path
from typing import Iterable

from os_memory_lines.loading import Loading
from os_memory_lines.places import Places
from os_memory_lines.program import Program, ProgramError

from .capture import TraceError


class Symbols:
    def __init__(self, path: Path) -> None:
        try:
            self._program = Program(path)
            self._places = Places(self._program)
        except ProgramError as error:
            raise TraceError(str(error)) from None

    def base_of(self, sites: Iterable[int]) -> int:
        """Where a position-independent program was loaded, if its sites tell; else 0."""
        if not self._program.is_position_independent:
            return 0
        return [0, *filter(None, map(Loading(self._program).base_for, sorted(sites)))][-1]

    def may_be_site(self, site: int) -> bool:
        if self._program.has_known_calls:
            return self._program.is_return_address(site)
        return bool(self._program.function_at(site - 1))

    def name(self, sites: Iterable[int]) -> dict[int, str]:
        """A site that the file knows nothing of is left out."""
        try:
            return {site: f"{function} at {Path(file).name}:{line}" if line else function
                    for site in sites for function, file, line in self._places.of(site)[:1]}
        except ProgramError as error:
            raise TraceError(str(error)) from None
