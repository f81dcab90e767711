"""Every compiler extension of the library sits in os/memory/compiler.h."""
import re
import unittest

from building import TOP

EXTENSION = re.compile(r"""\b(?:__attribute\w*|__builtin_\w*|__atomic_\w+|__sync_\w+|__has_\w+
    |(?:__)?(?:asm|typeof)(?:__)?|__(?:alignof|inline|restrict|volatile|extension|thread)(?:__)?
    |__auto_type|__int128|__label__|__declspec|_Pragma|__clang\w*|__GNUC\w*|__GCC_\w+)\b
    |\#\s*(?:pragma|include_next)\b.*|\[\[\w+::|\(\{|\?:""", re.X)
COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', re.S)

# A core's instructions stay with its port. No macro can stand for a directive, and these
# headers need one to reach those of the C library or of ESP-IDF.
ALLOWED = {
    "src/port/context.h": {"__asm__"},
    "src/port/cortex_m.h": {"__asm__"},
    "src/port/spinlock_owner.h": {"__asm__"},
    "src/port/interrupts.h": {"__asm__"},
    **{f"include/os/compat/nuttx/{name}": {"#pragma GCC system_header", f"#include_next <{name}>"}
       for name in ("malloc.h", "stdlib.h")},
    "include/os/compat/esp-idf/esp_err.h":
        {"#pragma GCC system_header", "__has_include_next", "#include_next <esp_err.h>"},
    "include/os/compat/esp-idf/esp_heap_caps.h": {"__has_include"},
}


def extensions_by_file():
    return {str(path.relative_to(TOP)):
            set(EXTENSION.findall(COMMENT_OR_STRING.sub("", path.read_text())))
            for folder in ("include", "src", "resources")
            for path in (TOP / folder).rglob("*.[ch]*")}


class Extensions(unittest.TestCase):
    def test_they_sit_in_one_header(self):
        found = extensions_by_file()
        self.assertGreater(len(found.pop("include/os/memory/compiler.h")), 15)
        self.assertEqual({name: used for name, used in found.items() if used}, ALLOWED)
