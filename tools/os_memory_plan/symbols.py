"""Turns call sites into function, file and line, with binutils' addr2line."""
import shutil
import subprocess
from pathlib import Path
from typing import Iterable

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile

from .capture import TraceError

WRAPPERS = ("os_memory_", "os::memory::", "std::pmr::")


class Symbols:
    def __init__(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                self._is_arm = ELFFile(file)["e_machine"] == "EM_ARM"
        except ELFError:
            raise TraceError(f"{path}: it is not an ELF file") from None
        tool = (self._is_arm and shutil.which("arm-none-eabi-addr2line")
                or shutil.which("addr2line"))
        if not tool:
            raise TraceError("--elf needs addr2line: install binutils")
        self._command = [tool, "--addresses", "--functions", "--inlines", "--demangle",
                         f"--exe={path}"]

    def name(self, sites: Iterable[int]) -> dict[int, str]:
        """A site that the file knows nothing of is left out."""
        sites = [site for site in sites if site > 1]
        # A site is a return address, so the call is just before it.
        calls = "".join(f"{(site & ~self._is_arm) - 1:#x}\n" for site in sites)
        result = subprocess.run(self._command, input=calls, capture_output=True, text=True,
                                errors="replace")
        if result.returncode:
            raise TraceError(result.stderr.strip())
        names = {}
        for site, answer in zip(sites, ("\n" + result.stdout).split("\n0x")[1:]):
            lines = answer.splitlines()[1:]
            frames = list(zip(lines[::2], lines[1::2]))
            function, place = next((frame for frame in frames if not frame[0].startswith(WRAPPERS)),
                                   frames[-1] if frames else ("??", ""))
            place = place.split(" (discriminator")[0].rsplit("/", 1)[-1]
            if function != "??":
                names[site] = function if "?" in place else f"{function} at {place}"
        return names
