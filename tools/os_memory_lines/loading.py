"""Where a position-independent program was loaded, from the call sites of its reports."""
from .program import Program

PAGE_BYTES = 4096
# Where Linux loads a program, and no library: on x86-64, AArch64 and i386.
PROGRAM_AREAS = (range(0x55 << 40, 0x57 << 40), range(0xAAAA << 32, 0xAAAC << 32),
                 range(0x565 << 20, 0x568 << 20))


class Loading:
    """A program is moved by whole pages, and each site follows a call. Few moves fit a site."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._bases: set[int] = set()

    def base_for(self, site: int) -> int | None:
        """None while several fit all the sites so far. A site that fits none starts a new run."""
        if not any(site in area for area in PROGRAM_AREAS):
            return 0 if self._program.function_at(site - 1) else None  # as under site_base
        fitting = {base for base in self._bases if self._program.is_return_address(site - base)}
        self._bases = fitting or {
            site - offset for start, data in self._program.code
            for offset in range(start + (site - start) % PAGE_BYTES, start + len(data) + 1,
                                PAGE_BYTES)
            if self._program.is_return_address(offset)} or self._bases
        if len(self._bases) != 1:
            return None
        (base,) = self._bases
        return base if self._program.is_return_address(site - base) else None
