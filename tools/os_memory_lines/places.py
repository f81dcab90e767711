"""Turns a call site into function, file and line.

The linker leaves the debug information of what it discards at address 0, where it lies over real
code, and misleads addr2line and GDB. So the symbol table says which function holds an address, and
only debug information that starts where that function does is believed.
"""
import bisect
import functools
import os
import shutil
import subprocess
from typing import Any, Iterator, NamedTuple

from .program import Function, Program, ProgramError

WRAPPERS = ("os_memory_", "os::memory::", "std::pmr::")

Entry = Any  # pyelftools' types
Unit = Any


class Place(NamedTuple):
    function: str
    file: str = ""  # or none, if the function has no debug information
    line: int = 0


@functools.cache
def _demangled(name: str) -> str:
    if not name.startswith("_Z"):
        return name
    tools = (shutil.which(f"{prefix}c++filt")
             for prefix in ("", "arm-none-eabi-", "riscv64-unknown-elf-", "llvm-"))
    tool = next(filter(None, tools), None)
    if not tool:
        raise ProgramError("C++ names need c++filt: install binutils")
    return subprocess.run([tool, "-p", name], capture_output=True, text=True,
                          errors="replace").stdout.strip() or name


def _value(entry: Entry, name: str, default: Any = None) -> Any:
    return entry.attributes[name].value if name in entry.attributes else default


def _name_of(entry: Entry) -> str:
    """From the entry, or from the one of which it is a copy or the definition."""
    plain = b""
    for _ in range(8):
        if mangled := _value(entry, "DW_AT_linkage_name"):
            return _demangled(os.fsdecode(mangled))
        plain = plain or _value(entry, "DW_AT_name", b"")
        links = {"DW_AT_abstract_origin", "DW_AT_specification"} & entry.attributes.keys()
        if not links:
            break
        entry = entry.get_DIE_from_attribute(min(links))
    return os.fsdecode(plain)


class Places:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._known: dict[int, list[Place]] = {}
        self._sequences: dict[int, list[list[Any]]] = {}
        self._functions: dict[int, list[tuple[range, Entry]]] = {}
        self._units: list[tuple[range, Unit]] = []
        self.has_lines = any(map(program.elf.get_section_by_name, (".debug_info", ".zdebug_info")))
        try:
            if self.has_lines:
                self._dwarf = program.elf.get_dwarf_info()
                self._range_lists = self._dwarf.range_lists()
                self._units = sorted(((span, unit) for unit in self._dwarf.iter_CUs()
                                      for span in self._spans(unit.get_top_DIE())),
                                     key=lambda each: -each[0].start)
        except Exception as error:  # pyelftools raises all kinds.
            raise self._unreadable(error) from None

    def _unreadable(self, error: Exception) -> ProgramError:
        return ProgramError(f"{self._program.path}: its debug information cannot be read "
                            f"({error!r}): try -gdwarf-4, or a newer pyelftools")

    def _spans(self, entry: Entry) -> Iterator[range]:
        if high := entry.attributes.get("DW_AT_high_pc"):
            low = _value(entry, "DW_AT_low_pc", 0)
            yield range(low, high.value + (0 if "addr" in high.form else low))
        elif "DW_AT_ranges" in entry.attributes:
            base = _value(entry.cu.get_top_DIE(), "DW_AT_low_pc", 0)
            for each in self._range_lists.get_range_list_at_offset(
                    _value(entry, "DW_AT_ranges"), entry.cu):
                if hasattr(each, "base_address"):
                    base = each.base_address
                else:
                    start = 0 if each.is_absolute else base
                    yield range(start + each.begin_offset, start + each.end_offset)

    def _entry_of(self, function: Function, address: int) -> Entry | None:
        for span, unit in self._units:
            if address not in span:
                continue
            if unit.cu_offset not in self._functions:
                self._functions[unit.cu_offset] = [
                    (code, entry) for entry in unit.iter_DIEs()
                    if entry.tag == "DW_TAG_subprogram" for code in self._spans(entry)]
            for code, entry in self._functions[unit.cu_offset]:
                if code.start & ~1 == function.start & ~1 and address in code and (
                        span.start > 1 or _name_of(entry) == _demangled(function.name)):
                    return entry
        return None

    def _inlined_in(self, entry: Entry, address: int) -> Iterator[Entry]:
        """Outermost first."""
        for child in entry.iter_children():
            is_inlined = child.tag == "DW_TAG_inlined_subroutine"
            if is_inlined and any(address in span for span in self._spans(child)):
                yield child
                yield from self._inlined_in(child, address)
                return
            if child.tag == "DW_TAG_lexical_block":
                yield from self._inlined_in(child, address)

    def _line_at(self, unit: Unit, address: int) -> tuple[int, int]:
        """A file's number, and a line."""
        if unit.cu_offset not in self._sequences:
            sequences: list[list[Any]] = [[]]
            for entry in self._dwarf.line_program_for_CU(unit).get_entries():
                if entry.state:
                    sequences[-1].append(entry.state)
                    if entry.state.end_sequence:
                        sequences.append([])
            self._sequences[unit.cu_offset] = sorted(sequences[:-1],
                                                     key=lambda rows: -int(rows[0].address))
        for rows in self._sequences[unit.cu_offset]:
            if rows[0].address <= address < rows[-1].address:
                row = rows[bisect.bisect(rows, address, key=lambda row: int(row.address)) - 1]
                return row.file, row.line
        return 0, 0

    def _path_of(self, unit: Unit, number: int) -> str:
        table = self._dwarf.line_program_for_CU(unit)
        folders = list(table["include_directory"])
        if table["version"] < 5:
            folders, number = [b"", *folders], number - 1
        file = table["file_entry"][number]
        return os.path.normpath(os.fsdecode(os.path.join(
            _value(unit.get_top_DIE(), "DW_AT_comp_dir", b""), folders[file.dir_index], file.name)))

    def _look_up(self, address: int) -> Iterator[Place]:
        function = self._program.function_at(address)
        if not function:
            return
        outermost = self._entry_of(function, address)
        if not outermost:
            yield Place(_demangled(function.name))
            return
        file, line = self._line_at(outermost.cu, address)
        for entry in reversed([outermost, *self._inlined_in(outermost, address)]):
            # Only the symbol has the namespace of a static function.
            is_mangled = entry is outermost and function.name.startswith("_Z")
            name = not is_mangled and _name_of(entry) or _demangled(function.name)
            if entry is outermost or not name.startswith(WRAPPERS):
                yield Place(name, self._path_of(entry.cu, file), line) if line else Place(name)
            file, line = _value(entry, "DW_AT_call_file", 0), _value(entry, "DW_AT_call_line", 0)

    def of(self, site: int) -> list[Place]:
        """The call that returns to a site, then each that it is inlined in. Empty if not code."""
        if site not in self._known:
            try:
                self._known[site] = list(self._look_up(self._program.call_before(site)))
            except ProgramError:
                raise
            except Exception as error:
                raise self._unreadable(error) from None
        return self._known[site]
