"""What the functions of C and C++ do to a heap, for the logs that name blocks by address."""
import re
from functools import lru_cache
from typing import Callable, Hashable, NamedTuple, Sequence

from . import causes
from .builder import Builder

POINTER = r"(?:(?:0[xX])?[0-9a-fA-F]{1,16}+|\(nil\)|\(null\))"  # as any printf writes %p
PAGE_BYTES = 4096


class Request(NamedTuple):
    """Any call, in realloc's terms."""

    size: int | None  # None for a free
    old: Hashable = 0
    alignment: int = 0
    site: int = 0


def pointer_of(text: str) -> int:
    return 0 if text[0] == "(" else int(text, 16)


def apply(request: Request, result: Hashable, builder: Builder) -> None:
    size, old, alignment, site = request
    alignment = alignment and 1 << (alignment - 1).bit_length()  # as memalign rounds it
    if size is None or not (result or size):
        if old:
            builder.free(old)
    elif not result:
        builder.note(causes.FAILED)
    elif old:
        builder.rename(old, result)
        builder.resize(result, size, alignment, site)
    else:
        builder.allocate(result, size, alignment, site)


Meaning = Callable[[Sequence[int]], Request]

# The names of each function, and what its arguments mean.
_FUNCTIONS: dict[str, Meaning] = {
    r"(?:_?_Zn[wa][mj]|operator new).*align_val_t.*": lambda a: Request(a[0], 0, a[1]),
    r"malloc|_?_Zn[wa][mj].*|operator new.*|_*builtin_(?:vec_)?new": lambda a: Request(a[0]),
    r"c?free|free(?:_aligned)?_sized|_?_Zd[la]Pv.*|operator delete.*|__builtin_(?:vec_)?delete":
        lambda a: Request(None, a[0]),
    r"calloc": lambda a: Request(a[0] * a[1]),
    r"reallocf?": lambda a: Request(a[1], a[0]),
    r"reallocarray": lambda a: Request(a[1] * a[2], a[0]),
    r"memalign|aligned_alloc": lambda a: Request(a[1], 0, a[0]),
    r"posix_memalign": lambda a: Request(a[2], 0, a[1]) if len(a) > 2 else Request(a[1], 0, a[0]),
    r"valloc": lambda a: Request(a[0], 0, PAGE_BYTES),
    r"pvalloc": lambda a: Request(a[0] + -a[0] % PAGE_BYTES, 0, PAGE_BYTES),
}
_ARGUMENT = re.compile(r" ?(?:(?:size|al|alignment) )?"
                       r"(0x[0-9a-fA-F]{1,16}|-?[0-9]{1,20}|nil|NULL) ?")


@lru_cache(1 << 10)
def meaning_of(function: str) -> Meaning | None:
    return next((meaning for names, meaning in _FUNCTIONS.items()
                 if re.fullmatch(names, function.removeprefix("__libc_")[:100])), None)


def number_of(text: str) -> int | None:
    """An argument or a result, as a tracer prints it."""
    if not (found := _ARGUMENT.fullmatch(text)):
        return None
    digits = found[1]
    return 0 if digits.isalpha() else int(digits, 16 if "x" in digits else 10) % (1 << 64)


def request_of(meaning: Meaning, arguments: str) -> Request | None:
    """None if the arguments are garbled. A tracer may print more of them than there are."""
    numbers = []
    for number in map(number_of, arguments.split(",", 3)[:3]):
        if number is None:
            break
        numbers.append(number)
    try:
        return meaning(numbers)
    except IndexError:
        return None
