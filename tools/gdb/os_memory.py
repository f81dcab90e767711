"""The GDB command os-memory, which prints a resource from a halted target or a core file.

Load it with: source os_memory.py. It only reads memory, and calls nothing on the target.
"""
import functools
import re
import subprocess
from pathlib import Path
from typing import Iterator, NamedTuple

import gdb

WRAPPERS = ("os_memory_", "os::memory::", "std::pmr::")
ADAPTER = 2  # in a resource's mode
IS_LONG, IS_HELD, FLAG_BITS, CHUNK_SHIFT = 1, 2, 2, 13  # in the size of an adapter's header
CANARY, RESIZED = b"\xfd", b"\xf2"

# The linker leaves the debug information of what it discards at address 0, over any code that lies
# there. GDB then finds the wrong function or line for an address, so it is not asked about these.
OVERLAID = range(1 << 20)
# In a checkout, and when installed.
LINES_COMMANDS = [Path(__file__).resolve().parent / path
                  for path in ("../os-memory-lines", "../../../bin/os-memory-lines")]


class Chunk(NamedTuple):
    block: int
    bytes: int
    state: str


class Damage(Exception):
    """The chunks stop making sense at an address."""


class Resource:
    """A resource, with the types of the file that implements it."""

    def __init__(self, address: int) -> None:
        self.address = address
        self.base = gdb.Value(address).cast(gdb.lookup_type("struct os_memory_s").pointer())
        self.word = self.base.type.sizeof
        vtable = self.base["vtable"]
        try:
            if not _symbol_at(int(vtable["allocate"]) & ~1):
                raise gdb.error
        except gdb.error:
            raise gdb.GdbError(f"{address:#x} is no resource") from None
        self.types = _scope_of(int(vtable))
        self.kind = _text(vtable["kind"])
        self.upstream = (int(self.at(address, "os_memory_adapter_t")["upstream"])
                         if int(self.base["entry"]["mode"]) & ADAPTER else 0)

    def at(self, address: int, name: str) -> gdb.Value:
        symbol = self.types and gdb.lookup_symbol(name, self.types)[0]
        return gdb.Value(address).cast((symbol.type if symbol else gdb.lookup_type(name)).pointer())

    def word_at(self, address: int) -> int:
        return int(self.at(address, "size_t").dereference())

    def bytes_at(self, address: int, count: int) -> bytes:
        return bytes(gdb.selected_inferior().read_memory(address, count))


def _symbol_at(address: int) -> str:
    """From the symbol table, as NAME or NAME + OFFSET; or nothing."""
    name, found, _ = gdb.execute(f"info symbol {address}", to_string=True).partition(" in section")
    return str(name) if found else ""


def _scope_of(address: int) -> "gdb.Block | None":
    """That of the file which defines the variable at an address."""
    name = _symbol_at(address).split(".")[0]
    symbols = (*gdb.lookup_static_symbols(name), gdb.lookup_global_symbol(name)) if name else ()
    for symbol in symbols:
        if symbol and int(symbol.value().address or 0) == address:
            return symbol.symtab.static_block()
    return None


def _text(pointer: gdb.Value) -> str:
    return ascii(pointer.string(errors="replace"))[1:-1] if pointer else "resource"


def _page_chunks(heap: Resource, block: int, page_address: int) -> Iterator[Chunk]:
    page = heap.at(page_address, "page_t")
    size, count = int(page["block_bytes"]), int(page["count"])
    if block + size * count != page_address:
        raise Damage(block)
    for index in range(count):
        is_free = int(page["free"]) >> (8 * heap.word - count + index) & 1
        yield Chunk(block + index * size, size, "free" if is_free else "used")


def _region_chunks(heap: Resource, region: gdb.Value, granule: int, key: int,
                   page_map: int) -> Iterator[Chunk]:
    """See chunk.h and page.h in resources/heaps."""
    first = chunk = int(region["first"])
    end = first + int(region["granules"]) * granule
    while chunk < end:
        tag = heap.word_at(chunk)
        is_used = tag & heap.word
        size = ((tag & ~1) + key) % (1 << 8 * heap.word) if is_used else tag
        if size % granule or not 0 < size <= end - chunk:
            raise Damage(chunk + heap.word)
        block, to_page = chunk + heap.word, 0
        if is_used and page_map:
            frame = -((first - chunk) // (32 * granule))  # the first that starts in the chunk
            entry = int(heap.at(page_map + frame, "uint8_t").dereference())
            to_page = entry and (frame * 32 + entry) * granule - (chunk - first)
        if 0 < to_page < size:
            yield from _page_chunks(heap, block, block + to_page)
        else:
            yield Chunk(block, size - heap.word, "used" if is_used else "free")
        chunk += size


def _regions_of(resource: Resource) -> Iterator[gdb.Value]:
    region, seen = resource.at(resource.address, "heap_t")["region"].address, set()
    while region and int(region) not in seen:
        seen.add(int(region))
        yield region
        region = region["next"]


def _heap_chunks(resource: Resource) -> Iterator[Chunk]:
    key = int(resource.at(resource.address, "heap_t")["key"])
    granule = int(gdb.parse_and_eval("(int) GRANULE_FOR_DEBUGGERS"))
    for number, region in enumerate(_regions_of(resource)):
        page_map = 0
        if resource.kind in ("size_class", "mapped"):
            page_map = int(region + 1 if number
                           else resource.at(resource.address, "size_class_t")["map"].address)
        yield from _region_chunks(resource, region, granule, key, page_map)


def _compact_chunks(resource: Resource) -> Iterator[Chunk]:
    """See compact_layout.h in resources/heaps."""
    granule, bits = int(gdb.parse_and_eval("(int) GRANULE_FOR_DEBUGGERS")), 8 * resource.word
    for region in _regions_of(resource):
        base, granules = int(region["first"]) + resource.word, int(region["granules"])
        starts = ends = 0
        for number in range(granules // bits + 1):
            cell = base - 2 * resource.word * (number + 1)
            starts |= resource.word_at(cell) << number * bits
            ends |= resource.word_at(cell + resource.word) << number * bits
        index = 0
        while index < granules:
            is_used = starts >> index & 1
            later = (ends if is_used else starts) >> index + 1
            length = (later & -later).bit_length()
            if not 0 < length <= granules - index:
                raise Damage(base + index * granule)
            yield Chunk(base + index * granule, length * granule, "used" if is_used else "free")
            index += length


def _pool_chunks(resource: Resource) -> Iterator[Chunk]:
    pool = resource.at(resource.address, "pool_t")
    size, flags = int(pool["blocks"]["block_bytes"]), int(pool["in_use"].address)
    for number, block in enumerate(range(int(pool["blocks"]["first"]), resource.address, size)):
        is_carved = number < pool["blocks"]["carved"]
        is_used = is_carved and resource.at(flags + number, "uint8_t").dereference()
        yield Chunk(block, size, "used" if is_used else "free")


def _monotonic_chunks(resource: Resource) -> Iterator[Chunk]:
    arena = resource.at(resource.address, "monotonic_t")
    buffer, room = arena["newest"], int(arena["room"])
    while buffer:
        start, top = int(buffer["start"]), int(buffer["end"]) - room
        yield from (chunk for chunk in (Chunk(start, top - start, "used"), Chunk(top, room, "free"))
                    if chunk.bytes)
        buffer, room = buffer["older"], 0


@functools.lru_cache(maxsize=None)
def _describe_overlaid(site: int) -> str:
    """By os-memory-lines; or by the symbol table, if that cannot be run."""
    for command in LINES_COMMANDS:
        try:
            said = subprocess.run([command, gdb.current_progspace().filename], capture_output=True,
                                  input=f"at={site:#x}", text=True, errors="replace").stdout
        except OSError:
            continue
        if place := re.search(r" \((.*?)(, inlined in .*)?\)$", said):
            return place[1]
    symbol = _symbol_at((site & ~1) - 1).split(" + ")[0]
    return f"{symbol} at {site:#x}" if symbol else f"{site:#x}"


def _describe(site: gdb.Value) -> str:
    """A return address, as the line of the call. Inlined wrappers are passed over."""
    address = (int(site) & ~1) - 1
    if address in OVERLAID:
        return _describe_overlaid(int(site))
    place = gdb.find_pc_line(address) if address > 0 else None
    block = gdb.block_for_pc(address) if place and place.symtab else None
    while block and place:
        if block.function and not block.function.name.startswith(WRAPPERS):
            return f"{block.function} at {place.symtab.filename}:{place.line}"
        place = block.function or place  # An inlined function's line is that of its call.
        block = block.superblock
    return f"{int(site):#x}"


def _describe_note(note: gdb.Value) -> str:
    return f" by {_describe(note['site'])}, task {int(note['task']):#x}"


def _slim_chunks(resource: Resource) -> Iterator[Chunk]:
    """See resources/adapters/slim_tracker.c."""
    for chunk in _heap_chunks(Resource(resource.upstream)):
        if chunk.state == "used":
            note = resource.at(chunk.block + chunk.bytes, "slim_note_t") - 1
            slack = int(resource.at(int(note), "uint8_t")[-1]) if int(note["stamp"]) & 1 else 0
            yield Chunk(chunk.block, int(note) - chunk.block - slack, "used" + _describe_note(note))


def _describe_guarded(guard: Resource, block: int, size: int, is_held: bool) -> str:
    """See resources/adapters/guard.h."""
    word, canary = guard.word, CANARY * guard.word
    text = " by " + _describe(guard.at(block, "guard_note_t")[-1]["allocated_at"])
    outer, inner = guard.bytes_at(block - 2 * word, word), guard.bytes_at(block - word, word)
    back = guard.bytes_at(block + size, word if is_held else 2 * word)
    if is_held and back == canary:
        text += ", freed by " + _describe(guard.at(block + size, "guard_back_t")["freed_at"])
    if inner != canary or not is_held and outer not in (canary, RESIZED * word):
        text += ", BROKEN CANARY before it"
    return text + (", BROKEN CANARY after it" if back.strip(CANARY) else "")


def _fenced_chunks(fence: Resource) -> Iterator[Chunk]:
    """See resources/adapters/fence.c. A block that is older than the fence has none."""
    heap = Resource(fence.upstream)
    has_older = heap.base["allocated_chunks"] > fence.base["allocated_chunks"]
    for chunk in _chunks_of(heap):
        if chunk.state == "used":
            end = chunk.block + chunk.bytes
            length = fence.bytes_at(end - 1, 1)[0]
            if 4 <= length < chunk.bytes and not fence.bytes_at(end - length,
                                                                length - 1).strip(CANARY):
                yield chunk._replace(bytes=chunk.bytes - length)
            else:
                yield chunk._replace(state="used, BROKEN CANARY after it"
                                     + (", or older than the fence" if has_older else ""))


def _recorded_chunks(recorder: Resource) -> Iterator[Chunk]:
    """See resources/adapters/recorder.c, and resources/block_tree.h."""
    waiting, found = [recorder.at(recorder.address, "recorder_t")["tree"]["root"]], {}
    while waiting:
        record = waiting.pop()
        if int(record) in found:
            raise Damage(int(record["base"]))
        if record:
            found[int(record)] = Chunk(int(record["base"]), int(record["bytes"]), "used")
            waiting += [record["below"][0], record["below"][1]]
    yield from sorted(found.values())


def _linked_headers(resource: Resource) -> "tuple[set[int], int]":
    """From both ends of the list, so that damage hides few blocks; and a damaged header, or 0."""
    head = int(resource.at(resource.address, "block_list_t")["head"].address)
    headers, damaged = set(), 0

    def follow(header: int, link: str) -> int:
        return int((head + int(resource.at(header, "header_t")[link])) % (1 << 8 * resource.word))

    for onward, back in (("next", "previous"), ("previous", "next")):
        last, header = head, follow(head, onward)
        while header != head:
            try:
                links_back = follow(header, back) == last
            except gdb.MemoryError:
                header, links_back = last, False
            if not links_back:
                damaged = damaged or header
                break
            headers.add(header)
            last, header = header, follow(header, onward)
    return headers - {damaged}, damaged


def _listed_chunks(resource: Resource) -> Iterator[Chunk]:
    """See resources/adapters/block_list.h."""
    header_bytes = int(resource.at(resource.address, "block_list_t")["header_bytes"])
    headers, damaged = _linked_headers(resource)
    for header in sorted(headers):
        word, block = int(resource.at(header, "header_t")["size"]), header + header_bytes
        size = (int(resource.at(header, "long_part_t")[-1]["bytes"]) if word & IS_LONG
                else (word >> CHUNK_SHIFT) - (word % (1 << CHUNK_SHIFT) >> FLAG_BITS))
        state = "held" if word & IS_HELD else "used"
        if resource.kind == "guard":
            state += _describe_guarded(resource, block, size, bool(word & IS_HELD))
        elif resource.kind == "tracker":
            state += _describe_note(resource.at(header, "tracker_note_t"))
        yield Chunk(block, size, state)
    if damaged:
        raise Damage(damaged + header_bytes)


WALKS = {
    **dict.fromkeys(("tlsf", "size_class", "first_fit", "mapped"), _heap_chunks),
    **dict.fromkeys(("guard", "tracker", "limit"), _listed_chunks),
    "slim_tracker": _slim_chunks, "fence": _fenced_chunks, "recorder": _recorded_chunks,
    "compact": _compact_chunks, "pool": _pool_chunks, "monotonic": _monotonic_chunks,
}


def _chunks_of(resource: Resource) -> Iterator[Chunk]:
    return WALKS[resource.kind](resource) if resource.kind in WALKS else iter(())


def _words_for(error: gdb.Value) -> str:
    return str(error).replace("OS_MEMORY_ERROR_", "").replace("_", " ").lower()


def _print_last_finding(guard: Resource) -> None:
    """Its block may have left the guard's list by now."""
    state = guard.at(guard.address, "guard_t")
    report = state["report"]
    if not report["error"]:
        return
    words, detail = _words_for(report["error"]), int(report["detail"])
    parts = [words, f"the block at {int(report['block']):#x} of {report['bytes']} bytes"]
    if words != "double free":
        parts.append(f"given as {detail}" if words.startswith("wrong")
                     else f"written at offset {detail}")
    for verb in ("allocated", "freed", "found"):
        if site := report[f"{verb}_at"]:
            is_doubtful = verb == "allocated" and state["doubts_site"]
            parts.append(f"{verb} by {_describe(site)}"
                         + (" (may be overwritten)" if is_doubtful else ""))
    print("last finding:", ", ".join(parts))


def _is_sanitized(resource: Resource) -> bool:
    slot = int(resource.base["vtable"]["allocate"]) & ~1
    return _symbol_at(slot).startswith("os_memory_watched_allocate")


def _print_last_misuse() -> None:
    try:
        misuse = gdb.parse_and_eval("os_memory_last_misuse")
        error = misuse["error"]
    except gdb.error:
        return  # The program does not link it.
    if error:
        print(f"last misuse: {_words_for(error)}, {int(misuse['address']):#x}, "
              f"in the resource at {int(misuse['memory']):#x}")


def _print(resource: Resource) -> None:
    counting = resource
    while counting.kind in ("fence", "slim_tracker", "wipe"):  # Their statistics are upstream's.
        counting = Resource(counting.upstream)
    base = counting.base
    name = resource.base["name"]
    peak = int(base["peak_bytes"])
    allocated = peak - int(base["below_peak_bytes"])
    total = f" of {base['total_bytes']}" if base["total_bytes"] else ""
    print(f"{_text(name) if name else resource.kind}: {allocated}{total} bytes in "
          f"{base['allocated_chunks']} blocks, peak {max(peak, allocated)}")
    if _is_sanitized(resource):
        print('sanitized: "used" includes the sanitizer\'s own blocks, '
              "and freed ones in its quarantine")
    try:
        if resource.kind == "guard":
            _print_last_finding(resource)
        for chunk in _chunks_of(resource):
            print(f"  {chunk.block:#x} {chunk.bytes:8} {chunk.state}")
    except Damage as damage:
        print(f"  damaged at the block at {damage.args[0]:#x}")
    except gdb.MemoryError as error:
        print(f"  damaged: {error}")
    if resource.upstream:
        _print(Resource(resource.upstream))


class Command(gdb.Command):
    """Print a memory resource, its chunks, and the resources under it.

Usage: os-memory [EXPRESSION]
EXPRESSION is an os_memory_t *. Without one, the default resource is printed.
A block whose canary is broken is marked. The last misuse that trapped, if any, comes first."""

    def __init__(self) -> None:
        super().__init__("os-memory", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            _print_last_misuse()
            address = int(gdb.parse_and_eval(argument or "os_memory_store.memory"))
            if not address:
                raise gdb.GdbError("that is NULL" if argument else "there is no default yet")
            _print(Resource(address))
        except gdb.error as error:
            raise gdb.GdbError(f"os-memory: {error}") from None


Command()
gdb.events.new_objfile.connect(lambda event: _describe_overlaid.cache_clear())
