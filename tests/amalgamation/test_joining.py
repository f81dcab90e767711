"""Files that the library may have one day are joined rightly, or refused by name."""
import shutil
import unittest
from pathlib import Path

from amalgamation.declarations import NotUnderstood
from amalgamation.unit import Member, join

from project import TOP, WARNINGS, Failed, new_folder, run

TWIN = """
#include "shared.h"
#define STEP VALUE
#define NEXT(x) ((x) + step(&table))
struct tag { int step, count; };
enum state { IDLE = (int)sizeof(int[2]) * 0 + VALUE, BUSY };
typedef int (*call_t)(const struct tag *);
LOCAL int count, *where;
static const struct tag table = {.step = STEP};
static int step(const struct tag *it) { return it->step + (int)offsetof(struct tag, count) * 0; }
static const call_t calls[] = {step};
static const char text[] = "count", *const pointer = "co" "unt";
reader_t read_VALUE;
int read_VALUE(void)
{
    where = &count;
    *where += NEXT(0) + calls[0](&table) + IDLE;
    return text[4] == 't' && pointer[4] == 't' ? count : BUSY;
}
"""
SHARED = """#ifndef SHARED_H
#define SHARED_H
#include <stddef.h>
#define LOCAL static __attribute__((unused))
typedef int reader_t(void);
#endif
"""


def joined(files: dict[str, str], conditions: dict[str, str] = {}) -> Path:
    folder = new_folder()
    for name, text in {"shared.h": SHARED, **files}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    members = [Member(folder / name, tuple(conditions.get(name, "").split()))
               for name in files if name.endswith(".c")]
    (folder / "joined.c").write_text(
        "#define OS_MEMORY_IN(name) __attribute__((section(name)))\n" + join(members, [], set()))
    return folder / "joined.c"


def compile_and_run(source: Path, *flags: str) -> None:
    run("cc", *WARNINGS, "-fno-pie", "-no-pie", "-Wa,--fatal-warnings", *flags, source, "-o",
        source.with_suffix(""))
    run(source.with_suffix(""))


class Joining(unittest.TestCase):
    def test_files_keep_their_own_names(self) -> None:
        compile_and_run(joined({
            "one.c": TWIN.replace("VALUE", "1"), "two.c": TWIN.replace("VALUE", "2"),
            "main.c": "int main(void) { return read_1() != 3 || read_2() != 6; }\n"}))

    def test_a_header_is_read_again_after_a_file_that_may_be_left_out(self) -> None:
        compile_and_run(joined({
            "out.c": '#include "shared.h"\nint out;\n',
            "main.c": '#include "shared.h"\nint main(void) { return (size_t)0; }\n'},
            {"out.c": "0"}))

    def test_a_weak_function_gives_way(self) -> None:
        source = joined({"weak.c": "__attribute__((weak)) int pick(void) { return 1; }\n",
                         "strong.c": "int pick(void) { return 2; }\n",
                         "main.c": "int main(void) { return pick() != 1 + STRONG; }\n"},
                        {"strong.c": "STRONG"})
        compile_and_run(source, "-DSTRONG=0")
        compile_and_run(source, "-DSTRONG=1")

    def test_what_is_not_understood_is_refused(self) -> None:
        for message, files in {
            "a.c: what 'MAKE": {"a.c": "#define MAKE(x) static int x\nMAKE(count);\n"},
            "a.c: a '{' is never closed": {
                "a.c": "#if A\nint f(int a) {\n#else\nint f(void) {\n#endif\n}\n"},
            "b/a.c: another file has the name in_a_n": {"a.c": "static int n;\n",
                                                        "b/a.c": "static int n;\n"},
            "a.c: 'n' is declared with": {"a.c": "static int n, m = 1;\n"},
            "a.h has no include guard": {"a.h": "int f(void);\n", "a.c": '#include "a.h"\n'},
            "a.c: there is no header os/none.h": {"a.c": "#include <os/none.h>\n"},
            "b.c: a header defines the macro LOCAL": {"a.c": '#include "shared.h"\n',
                                                      "b.c": "#define LOCAL 1\n"},
            "b.c: MODE is defined for headers": {"a.c": "",
                                                 "b.c": '#define MODE\n#include "shared.h"\n'},
        }.items():
            with self.subTest(message), self.assertRaises(NotUnderstood) as refusal:
                joined(files)
            self.assertIn(message, str(refusal.exception))

    def test_a_source_in_an_unknown_folder_is_refused(self) -> None:
        copy = new_folder()
        for folder in ("cmake", "scripts", "src"):
            shutil.copytree(TOP / folder, copy / folder)
        shutil.copy(TOP / "CMakeLists.txt", copy)
        (copy / "src/new").mkdir()
        (copy / "src/new/new.c").touch()
        with self.assertRaisesRegex(Failed, "src/new/new.c belongs to no part"):
            run(copy / "scripts/amalgamate", copy / "generated")
