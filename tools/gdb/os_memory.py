"""The GDB command os-memory, which prints a resource from a halted target or a core file.

Load it with: source os_memory.py. It only reads memory, and calls nothing on the target.
"""
from typing import Iterator, NamedTuple

import gdb

WRAPPERS = ("os_memory_", "os::memory::", "std::pmr::")
ADAPTER = 2  # in a resource's mode
IS_LONG, IS_HELD, FLAG_BITS, CHUNK_SHIFT = 1, 2, 2, 13  # in the size of an adapter's header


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
            block = gdb.block_for_pc(int(vtable["allocate"]) & ~1)
        except (gdb.error, RuntimeError):
            block = None
        if not block:
            raise gdb.GdbError(f"{address:#x} is no resource, or its code was built without -g")
        self.types = block.static_block
        self.kind = _text(vtable["kind"])
        self.upstream = (int(self.at(address, "os_memory_adapter_t")["upstream"])
                         if int(self.base["entry"]["mode"]) & ADAPTER else 0)

    def at(self, address: int, name: str) -> gdb.Value:
        symbol = gdb.lookup_symbol(name, self.types)[0]
        return gdb.Value(address).cast((symbol.type if symbol else gdb.lookup_type(name)).pointer())

    def word_at(self, address: int) -> int:
        return int(self.at(address, "size_t").dereference())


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


def _is_discarded(block: gdb.Block) -> bool:
    """The linker leaves the debug information of what it discards at address 0, over real code."""
    while block.superblock and not block.superblock.is_static:
        block = block.superblock
    return bool(block.start <= 1)


def _describe_by_symbol(address: int) -> str:
    name = gdb.execute(f"info symbol {address}", to_string=True).split()[0]
    function = gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)
    if not function:
        return f"{address + 1:#x}"
    start = int(function.value().address) & ~1
    lines = [(entry.pc, entry.line) for entry in function.symtab.linetable()
             if start <= entry.pc <= address and entry.line >= function.line]
    return f"{name} at {function.symtab.filename}:{max(lines, default=(0, function.line))[1]}"


def _describe(site: gdb.Value) -> str:
    """A return address, as the line of the call. Inlined wrappers are passed over."""
    address = (int(site) & ~1) - 1
    place = gdb.find_pc_line(address) if site else None
    block = gdb.block_for_pc(address) if place and place.symtab else None
    if block and _is_discarded(block):
        return _describe_by_symbol(address)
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


def _listed_chunks(resource: Resource) -> Iterator[Chunk]:
    """See resources/adapters/block_list.h."""
    blocks = resource.at(resource.address, "block_list_t")
    head, links = int(blocks["head"].address), set()
    link = int(blocks["head"]["next"])
    while link and link not in links:
        links.add(link)
        link = resource.word_at((head + link) % (1 << 8 * resource.word))
    for header in sorted((head + link) % (1 << 8 * resource.word) for link in links):
        size, block = int(resource.at(header, "header_t")["size"]), header + int(
            blocks["header_bytes"])
        state = "held" if size & IS_HELD else "used"
        if resource.kind == "guard":
            state += " by " + _describe(resource.at(block, "guard_note_t")[-1]["allocated_at"])
        elif resource.kind == "tracker":
            state += _describe_note(resource.at(header, "tracker_note_t"))
        yield Chunk(block, int(resource.at(header, "long_part_t")[-1]["bytes"]) if size & IS_LONG
                    else (size >> CHUNK_SHIFT) - (size % (1 << CHUNK_SHIFT) >> FLAG_BITS), state)


WALKS = {
    **dict.fromkeys(("tlsf", "size_class", "first_fit", "mapped"), _heap_chunks),
    **dict.fromkeys(("guard", "tracker", "limit", "recorder"), _listed_chunks),
    "slim_tracker": _slim_chunks,
    "compact": _compact_chunks, "pool": _pool_chunks, "monotonic": _monotonic_chunks,
}


def _print(resource: Resource) -> None:
    passes_through = resource.kind in ("fence", "slim_tracker")
    base = Resource(resource.upstream).base if passes_through else resource.base
    name = resource.base["name"]
    peak = int(base["peak_bytes"])
    allocated = peak - int(base["below_peak_bytes"])
    total = f" of {base['total_bytes']}" if base["total_bytes"] else ""
    print(f"{_text(name) if name else resource.kind}: {allocated}{total} bytes in "
          f"{base['allocated_chunks']} blocks, peak {max(peak, allocated)}")
    try:
        for chunk in WALKS[resource.kind](resource) if resource.kind in WALKS else ():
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
EXPRESSION is an os_memory_t *. Without one, the default resource is printed."""

    def __init__(self) -> None:
        super().__init__("os-memory", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            address = int(gdb.parse_and_eval(argument or "os_memory_store.memory"))
            if not address:
                raise gdb.GdbError("that is NULL" if argument else "there is no default yet")
            _print(Resource(address))
        except gdb.error as error:
            raise gdb.GdbError(f"os-memory: {error}") from None


Command()
