"""The code in the README and the manual compiles, and their links lead somewhere."""
import re
import subprocess
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
PAGES = [TOP / "README.md", *sorted(TOP.glob("doc/*.md"))]
COMPILERS = {"c": ["cc", "-std=c11", "-xc"], "cpp": ["c++", "-std=c++17", "-xc++"]}
INCLUDES = [f"-I{TOP / folder}" for folder in ("include", "include/os/compat/esp-idf")]


class Manual(unittest.TestCase):
    def test_its_code_compiles(self):
        pieces = [(page.name, *piece) for page in PAGES for piece in re.findall(
            r"^```(c|cpp)\n(.*?)^```", page.read_text(), re.S | re.M)]
        self.assertGreater(len(pieces), 12)
        for page, language, code in pieces:
            with self.subTest(page=page):
                result = subprocess.run(
                    [*COMPILERS[language], "-Wall", "-Werror", "-fsyntax-only", *INCLUDES,
                     "-I/usr/include/lua5.4", "-"], input=code, text=True, capture_output=True)
                self.assertEqual(result.stderr, "")

    def test_its_links_lead_to_files(self):
        for page in PAGES:
            for target in re.findall(r"[^[]\]\(([^)#]+)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")
