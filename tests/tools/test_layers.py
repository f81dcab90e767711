"""A folder is a layer, and uses only those below it. No two files use each other."""
import re
import subprocess
import unittest
from pathlib import Path

import networkx

TOP = Path(__file__).resolve().parents[2]
LAYERS = ["src/port", "src/interface", "resources", "resources/heaps", "resources/adapters",
          "src/free_store", "src"]
# A lower file declares each of these for a higher one, or the program, to define.
HOOKS = {"os_memory_rare_slots", "os_memory_rare_slots_of", "os_memory_create_first_default",
         "os_memory_malloc_is_linked", "os_memory_on_owner_added", "os_memory_on_owner_gone",
         "os_memory_explain_access", "os_memory_on_rewind"}
# It is such a hook, and the one list of the kinds of heap. Its references are all weak.
LIST_OF_KINDS = Path("resources/vtables")


def layer_of(path):
    return next(LAYERS.index(str(folder)) for folder in path.parents if str(folder) in LAYERS)


def file_of(path):
    """A header and the source of the same name are one file."""
    return path.with_suffix("")


def includes():
    for path in [*(TOP / "src").rglob("*.[ch]*"), *(TOP / "resources").rglob("*.[ch]")]:
        for name in re.findall(r'#include "(.*)"', path.read_text()):
            found = [folder / name for folder in (path.parent, TOP / "src", TOP / "resources")
                     if (folder / name).is_file()]
            if found:
                yield file_of(path.relative_to(TOP)), file_of(found[0].relative_to(TOP))


def calls():
    """From the symbols of the Cortex-M4 build, weak references included."""
    defined, used = {}, []
    for folder in (TOP / "build/m4/CMakeFiles").glob("os-memory*.dir"):
        for path in folder.rglob("*.obj"):
            source = path.relative_to(folder).with_suffix("")
            if source.parts[0] == "tests" or not (TOP / source).exists():
                continue
            for line in subprocess.check_output(["arm-none-eabi-nm", path], text=True).splitlines():
                kind, name = line.split()[-2:]
                if kind in "Uwv":
                    used.append((file_of(source), name))
                elif kind.isupper():
                    defined.setdefault(name, file_of(source))
    return [(user, defined[name]) for user, name in used
            if name in defined and name.startswith("os_memory_") and name not in HOOKS
            and user != LIST_OF_KINDS]


class Layers(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.uses = {(user, used) for user, used in [*includes(), *calls()] if user != used}

    def test_both_includes_and_calls_are_seen(self):
        self.assertGreater(len(list(includes())), 100)
        self.assertGreater(len(calls()), 200)

    def test_no_file_uses_one_from_above(self):
        self.assertEqual([use for use in self.uses if layer_of(use[1]) > layer_of(use[0])], [])

    def test_no_files_use_each_other(self):
        circles = networkx.strongly_connected_components(networkx.DiGraph(list(self.uses)))
        self.assertEqual([sorted(f"{user} uses {used}" for user, used in self.uses
                                 if user in circle and used in circle)
                          for circle in circles if len(circle) > 1], [])
