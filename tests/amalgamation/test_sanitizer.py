"""The sanitizer from the generated files, with the flags that the manual gives."""
import re
import unittest
from dataclasses import replace

from project import M4_NANO, TESTS, TOP, Project


class Sanitizer(unittest.TestCase):
    def test_it_catches_every_kind_of_fault(self) -> None:
        section = (TOP / "doc/without-cmake.md").read_text().split("## The sanitizer's flags")[1]
        compiling, linking = re.findall(r"```text(.*?)```", section, re.S)[:2]
        target = replace(M4_NANO, board=(*M4_NANO.board, *linking.split()))
        project = Project(target, "-Os", "REPLACE_MALLOC", "WITH_SANITIZER").build()
        project.run(*(TESTS / f"sanitizer/{name}.c" for name in (
            "main", "catching", "malloc_cases", "string_cases", "resource_cases")),
            flags=tuple(compiling.split()))
