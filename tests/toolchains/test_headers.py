"""The public C headers, with their macros in use, as C99 and as strict C++."""
import re
import unittest

from building import TOP, run

INCLUDE = TOP / "include"
HEADERS = sorted(INCLUDE.rglob("*.h"))
FLAGS = ["-fsyntax-only", "-pedantic", "-Wall", "-Wextra", "-Wundef", "-Werror", f"-I{INCLUDE}",
         *(f"-I{folder}" for folder in (INCLUDE / "os/compat").iterdir()),
         "-isystem/usr/include/cjson", "-isystem/usr/include/freetype2",
         "-DMBEDTLS_PLATFORM_MEMORY"]
C99 = ["-xc", "-std=c99"]
CXX = ["-xc++", "-std=c++11", "-Wold-style-cast"]
CORES = ["gcc", "gcc -m32", "clang", "clang -m32", "arm-none-eabi-gcc -mcpu=cortex-m0",
         "arm-none-eabi-gcc -mcpu=cortex-m4", "clang --target=thumbv6m-none-eabi",
         "clang --target=aarch64-none-elf", "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32",
         "xtensa-lx106-elf-gcc"]


def use_of_every_macro():
    """Macros that declare something are used by name. Each of the rest is an expression."""
    text = "".join(re.sub(r"@cond PRIVATE.*?@endcond", "", path.read_text(), flags=re.S)
                   for path in HEADERS)
    declarations = {"OS_MEMORY_FIRST_HEAP": "(compact);", "OS_MEMORY_PLAIN_HOOKS": "(mine)"}
    not_values = {"VOID", "STATIC", "INLINE", "mm_memdump_s"}
    arguments = {"root": "&heapFreeList", "addr": "mine_allocate(1)",
                 "block": "mine_allocate_cleared(1, 1)"}
    uses = ["mine_deallocate(mine_reallocate(mine_allocate(1), 2));"]
    for name, parameters in re.findall(r"^#define (\w+)(\(.*?\))? +\S", text, re.M):
        if name not in {*declarations, *not_values}:
            filled = re.sub(r"\w+", lambda word: arguments.get(word[0], "24"), parameters)
            uses.append(f"(void)({name}{filled});")
    assert len(uses) > 50
    return "\n".join([*(f'#include "{path}"' for path in HEADERS),
                      *(name + rest for name, rest in declarations.items()),
                      "char arena[OS_MEMORY_POOL_ARENA_BYTES(8, 64)];",
                      "void use(void) {", *uses, "}\n"])


class Headers(unittest.TestCase):
    def test_each_compiles_alone_as_c99(self):
        for path in HEADERS:
            run("gcc", *C99, *FLAGS, "-", input=f'#include "{path}"\nint not_empty;\n')

    def test_all_compile_with_their_macros_in_use(self):
        source = use_of_every_macro()
        for compiler in ("gcc", "clang"):
            for language in (C99, CXX):
                with self.subTest(compiler=compiler, language=language):
                    run(compiler, *language, *FLAGS, "-DNUTMEM_SPLIT_FAST", "-", input=source)

    def test_the_inline_calls_are_strict_cxx_on_cortex_m_too(self):
        for compiler in (each for each in CORES if "cortex" in each or "thumb" in each):
            run(*compiler.split(), *CXX, "-ffreestanding", *FLAGS, "-",
                input="#include <os/memory.h>\n")

    def test_the_cxx_header_has_no_old_cast(self):
        for compiler in ("gcc", "clang"):
            run(compiler, *CXX, "-std=c++17", *FLAGS, "-",
                input="#include <os/memory.hpp>\ntemplate class os::memory::pool<int, 4>;\n")

    def test_the_alignment_in_c99_is_the_librarys(self):
        source = "#include <os/memory.h>\nchar probe[OS_MEMORY_ALIGNMENT] = {1};\n"
        for compiler in CORES:
            with self.subTest(compiler):
                c99, c11 = (re.search(r"\.size\s+probe, \d+", run(
                    *compiler.split(), "-xc", standard, "-pedantic", "-Werror", "-ffreestanding",
                    f"-I{INCLUDE}", "-S", "-o-", "-", input=source))[0]
                    for standard in ("-std=c99", "-std=c11"))
                self.assertEqual(c99, c11)
