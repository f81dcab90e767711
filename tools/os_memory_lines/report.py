"""Finds the call sites in a report's text, and writes their places after them."""
import os
import re

from .loading import Loading
from .places import Place, Places
from .program import Program

# Code may lie at address 0, among a log's small numbers. So the words before a number count too.
_NUMBER = re.compile(r"""
    (?: (?P<site> \b(?:allocated|freed|found)\s+(?:at|by)\s+ | \b(?:called\s+from|by)\s+
                | \bat= | <\s+ )
      | (?P<data> \b(?:task|capabilities|at)\s+ | \bos-memory:[a-z ]+,\s+ ) )?
    (?<![0-9a-z_])0x(?P<digits>[0-9a-f]{1,16})(?![0-9a-z_])""", re.X | re.I)


def _text_of(place: Place) -> str:
    """A file under the working directory keeps its path from there. Others have just a name."""
    folder = os.path.join(os.getcwd(), "")
    file = (place.file.removeprefix(folder) if place.file.startswith(folder)
            else re.split(r"[/\\]", place.file)[-1])
    text = f"{place.function} at {file}:{place.line}" if place.line else place.function
    return "".join(character if character.isprintable() else "?" for character in text)


class Annotator:
    def __init__(self, program: Program, places: Places, base: int | None) -> None:
        self._program, self._places, self._base = program, places, base or 0
        self._loading = (Loading(program) if program.is_position_independent and base is None
                         else None)
        self.unplaced = 0  # sites for which the load address was not known

    def annotate(self, text: str) -> str:
        """Text is what has arrived at once. Its later sites may tell where the earlier ones are."""
        if self._loading:
            for match in _NUMBER.finditer(text):
                if match["site"] and self._loading.base_for(int(match["digits"], 16)) is not None:
                    break
        return _NUMBER.sub(self._annotated, text)

    def _annotated(self, match: re.Match[str]) -> str:
        if match["data"]:
            return match[0]
        site = int(match["digits"], 16)
        if self._loading and match["site"] and site:
            base = self._loading.base_for(site)
            self.unplaced += base is None
            if base is None:
                return match[0]
            self._base = base or self._base
            site -= base
        else:
            site -= self._base
        is_site = match["site"] or self._program.is_return_address(site)
        places = self._places.of(site) if is_site else []
        return f"{match[0]} ({', inlined in '.join(map(_text_of, places))})" if places else match[0]
