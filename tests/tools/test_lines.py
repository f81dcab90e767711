"""os-memory-lines, on what real programs print; and the GDB command's names for the same code."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
LINES = TOP / "tools/os-memory-lines"
SOURCE = TOP / "tests/tools/bugs.cpp"
BOARD = TOP / "tests/firmware/board"
ARM = ["-mcpu=cortex-m4", "-mthumb"]
FLAGS = ["-g", "-O2", "-ffunction-sections", f"-I{TOP}/include"]


def at(comment):
    lines = SOURCE.read_text().splitlines()
    return f" at bugs.cpp:{[line.endswith('// ' + comment) for line in lines].index(True) + 1}"


class Lines(unittest.TestCase):
    @classmethod
    def call(cls, *command, status=0, **options):
        done = subprocess.run(command, cwd=cls.folder, capture_output=True, **options)
        assert done.returncode == status, done.stderr.decode()
        return done

    @classmethod
    def link(cls, image, *inputs):
        cls.call("arm-none-eabi-g++", *ARM, *FLAGS, *inputs, "-xc", BOARD / "newlib.c",
                 "-nostartfiles", "--specs=nosys.specs", "-Wl,--gc-sections", f"-L{BOARD}",
                 "-Tcube.ld", f"-L{TOP}/build/m4", "-Wl,-u,os_memory_newlib_is_linked",
                 "-los-memory-malloc", "-los-memory", "-o", image)
        return cls.call(TOP / "scripts/run-image", image).stdout

    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.report = cls.link("image", SOURCE)
        cls.text = cls.call(LINES, "image", input=cls.report).stdout.decode()

    def named(self, text, image="image", *options):
        return self.call(LINES, image, *options, input=text).stdout

    def expect_the_lines_of(self, report, image, *options):
        text = self.named(report, image, *options).decode()
        self.assertRegex(text, rf"double free(.|\n)*called from 0x\w+ \(main{at('twice')}\)")
        self.assertRegex(text, rf"\((app::)?leak{at('wrapper')}\) < 0x\w+ \(main{at('leak')}\)")
        return text

    def test_firmware_names_its_lines_though_discarded_code_lies_over_them(self):
        text = self.expect_the_lines_of(self.report, "image")
        self.assertIn(f"(app::copy_name{at('strdup')}, inlined in app::leak{at('inlined')})", text)
        self.assertIn(f"(app::leak{at('new')})", text)
        self.assertNotIn("discarded", text)
        self.assertEqual(re.sub(r" \(.*?\)(?= <|\n)", "", text), self.report.decode())

    def test_older_debug_information(self):
        self.expect_the_lines_of(self.link("dwarf4", "-gdwarf-4", "-O0", SOURCE), "dwarf4")

    def test_a_position_independent_program_is_found_where_it_was_loaded(self):
        for compiler in ("g++", "clang++"):
            self.call(compiler, *FLAGS, "-fPIE", "-pie", SOURCE, f"-L{TOP}/build/host",
                      "-los-memory", "-o", "host")
            text = self.expect_the_lines_of(self.call("./host").stdout, "host")
        site, place = re.search(r"0x(\w+) (\(main.*?\))", text).groups()
        symbols = self.call("nm", "host").stdout.decode()
        main = int(re.search(r"(\w+) T main", symbols)[1], 16)
        offset = main + (int(site, 16) - main) % 4096
        moved = b"at=%#x" % (offset + 0x7F0000)
        self.assertIn(place.encode(), self.named(moved, "host", "--base", "7f0000"))
        self.assertIn(place.encode(), self.named(b"at=%#x" % offset, "host"))

    def test_riscv(self):
        (self.folder / "r.c").write_text(
            "#include <stdio.h>\n__attribute__((noinline)) void show(void)\n"
            '{ printf("%p\\n", __builtin_return_address(0)); }\n'
            "int main(void) {\nshow();\nreturn 0; }\n")
        self.call("riscv64-unknown-elf-gcc", "-march=rv32imac", "-mabi=ilp32", *FLAGS, "r.c",
                  "--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost",
                  f"-T{BOARD}/picolibc_virt.ld", "-o", "riscv")
        report = self.call(TOP / "scripts/run-image", "riscv").stdout
        self.assertIn(b"(main at r.c:5)", self.named(report, "riscv"))

    def site(self):
        return int(re.search(rf"0x(\w+) \(main{at('twice')}", self.text)[1], 16)

    def test_only_call_sites_are_touched(self):
        site, place = self.site(), f" (main{at('twice')})".encode()
        lines = [form % address for address in (site, site - 1) for form in (
            b"a 1 8 at=%#x", b"\xff\x00\x1b[31m freed at %#010x", b"Freed by 0X%X", b"%#x",
            b"found\xc2\xa0at\xc2\xa0%#x")]
        self.assertEqual(self.named(b"".join(line + b"\r\n\xc3 " for line in lines)),
                         b"".join(line + place + b"\r\n\xc3 " for line in lines))
        data = b"task %#x, the block at %#x, id_%#x, flags %#x, at=0x21000000, at=0x0" % (
            site, site, site, site + 2)
        self.assertEqual(self.named(data), data)
        for encoding in ("utf-16", "utf-16-be"):
            self.assertEqual(self.named(self.report.decode().encode(encoding) + b"x"),
                             self.text.encode(encoding) + b"x")

    def test_a_line_comes_out_before_the_next_goes_in(self):
        with subprocess.Popen(["timeout", "20", LINES, self.folder / "image"], bufsize=0,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as command:
            command.stdin.write(b"at=%#x\nat=0x" % self.site())
            self.assertIn(b"(main at", command.stdout.readline())

    def test_a_name_cannot_steer_a_terminal(self):
        (self.folder / "f.c").write_text('#line 1 "\\033[2J.c"\nint f(int x) { return x * x; }\n')
        self.call("arm-none-eabi-gcc", "-g", "-c", "f.c")
        self.assertEqual(self.named(b"at=0x5", "f.o"), b"at=0x5 (f at ?[2J.c:1)")

    def test_what_cannot_be_used_is_said(self):
        self.call("arm-none-eabi-strip", "image", "-o", "stripped")
        (self.folder / "short").write_bytes((self.folder / "image").read_bytes()[:3000])
        for arguments, message in ((["none"], "none: No such file"), ([SOURCE], "not an ELF file"),
                                   (["stripped"], "is stripped"), (["short"], "cut short"),
                                   (["image", "none"], "none: No such file")):
            said = self.call(LINES, *arguments, status=2, input=b"").stderr.decode()
            self.assertRegex(said, rf"\Aos-memory-lines: .*{message}.*\n\Z")
        self.assertIn(b"need c++filt", self.call("/usr/bin/python3", LINES, "image", status=2,
                                                 input=self.report, env={"PATH": "/none"}).stderr)
        self.call("arm-none-eabi-strip", "-g", "image", "-o", "bare")
        done = self.call(LINES, "bare", input=self.report)
        self.assertIn(b"build it with -g", done.stderr)
        self.assertIn(b"(main)", done.stdout)

    def test_gdb_names_code_near_address_0(self):
        """A site in malloc once ended GDB 13.1, as the header that declares it has no lines."""
        script = (f"python print(_describe(gdb.Value({self.site()})));"
                  "print(_describe(gdb.parse_and_eval('(unsigned) &malloc + 4')))")
        said = self.call("gdb-multiarch", "-nx", "-batch", "image", "-x",
                         TOP / "tools/gdb/os_memory.py", "-ex", script,
                         env=os.environ | {"LC_ALL": "C.UTF-8"}).stdout.decode()
        self.assertRegex(said, rf"main{at('twice')}\n\w+ at \S+:\d+\n")

    def test_a_tracker_alone_links_no_unwinder(self):
        (self.folder / "t.c").write_text(
            "#include <os/memory/tracker.h>\nint main(void) { return !os_memory_tracker_create("
            "os_memory_get_default(), &(os_memory_tracker_options_t){.frames = 4}); }\n")
        self.link("plain", "-xc", "t.c")
        self.assertNotRegex(self.call("nm", "plain").stdout, rb"backtrace|prologue")
