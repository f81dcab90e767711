"""An ELF file's functions and code."""
import bisect
import io
import re
from pathlib import Path
from typing import NamedTuple

from elftools.elf.elffile import ELFFile

# The last bytes of a call instruction. Code is little-endian even on most big-endian Arm cores.
_CALLS = {name: re.compile(pattern, re.S) for name, pattern in {
    "EM_ARM": rb"(.[\xf0-\xf7].[\xc0-\xff]|[\x80-\xf8]\x47"  # Thumb: bl, blx
              rb"|...[\xeb\xfa\xfb]|[\x30-\x3e]\xff\x2f\xe1)\Z",  # Arm: bl, blx
    "EM_AARCH64": rb"(...[\x94-\x97]|..\x3f\xd6)\Z",
    "EM_RISCV": rb"([\xe7\xef]...|[\x02\x82][\x90-\x9f]"  # jal, jalr, c.jalr
                rb"|[" + re.escape(bytes(range(1, 256, 4))) + rb"][\x20-\x3f])\Z",  # c.jal
    **dict.fromkeys(("EM_X86_64", "EM_386"),
                    rb"(\xe8....|\xff([\x10-\x17\xd0-\xd7]|[\x14\x50-\x57].|\x54..|"
                    rb"[\x15\x90-\x97]....|[\x14\x94].....))\Z"),
}.items()}


class ProgramError(Exception):
    """The file cannot be used. The message says why."""


class Function(NamedTuple):
    start: int
    end: int
    name: str


class Program:
    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            if file.read(4) != b"\x7fELF":
                raise ProgramError(f"{path}: it is not an ELF file")
            # A copy, as the file may be built again while a log is being followed.
            data = b"\x7fELF" + file.read()
        try:
            self.elf = ELFFile(io.BytesIO(data))
            self._read()
        except Exception as error:  # pyelftools raises all kinds.
            raise ProgramError(f"{path}: it is damaged or cut short ({error})") from None
        if not self.functions:
            raise ProgramError(f"{path}: it is stripped: give the file that the linker wrote")

    def _read(self) -> None:
        self._is_arm = self.elf["e_machine"] == "EM_ARM"
        self._call = _CALLS.get(self.elf["e_machine"])
        self.has_known_calls = bool(self._call)
        self.is_position_independent = self.elf["e_type"] == "ET_DYN"
        self.code: list[tuple[int, bytes]] = [
            (section["sh_addr"], section.data()) for section in self.elf.iter_sections()
            if section["sh_flags"] & 4]
        table = self.elf.get_section_by_name(".symtab")
        starts = ((self._even(symbol["st_value"]), symbol)
                  for symbol in (table.iter_symbols() if table else ())
                  if symbol["st_info"]["type"] == "STT_FUNC" and symbol["st_size"])
        self.functions = sorted(Function(start, start + symbol["st_size"], symbol.name)
                                for start, symbol in starts)

    def _even(self, address: int) -> int:
        return address & ~1 if self._is_arm else address

    def call_before(self, site: int) -> int:
        """An address within the call that returns to a site, with the Thumb bit or without."""
        return self._even(site) - 1

    def function_at(self, address: int) -> Function | None:
        index = bisect.bisect(self.functions, address, key=lambda function: function.start)
        # A routine in assembly may have several entries, which lie within each other.
        return next((function for function in reversed(self.functions[max(index - 8, 0):index])
                     if address < function.end), None)

    def is_return_address(self, site: int) -> bool:
        """False on a machine whose calls are not known here."""
        end = self._even(site)
        return bool(self._call and self.function_at(end - 1) and any(
            self._call.search(data[max(end - start - 7, 0):end - start])
            for start, data in self.code if start < end <= start + len(data)))
