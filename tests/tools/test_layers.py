"""A folder is a layer, and uses only those below it."""
import re
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
LAYERS = ["src/port", "src/interface", "resources", "resources/heaps", "resources/adapters",
          "src/free_store", "src"]


def layer_of(path):
    return next(LAYERS.index(str(folder)) for folder in path.parents if str(folder) in LAYERS)


def includes():
    """Pairs of a file and a private header that it includes."""
    for path in [*(TOP / "src").rglob("*.[ch]*"), *(TOP / "resources").rglob("*.[ch]")]:
        for name in re.findall(r'#include "(.*)"', path.read_text()):
            found = [folder / name for folder in (path.parent, TOP / "src", TOP / "resources")
                     if (folder / name).is_file()]
            if found:
                yield path.relative_to(TOP), found[0].relative_to(TOP)


class Layers(unittest.TestCase):
    def test_no_file_includes_one_from_above(self):
        edges = list(includes())
        self.assertGreater(len(edges), 100)
        self.assertEqual([edge for edge in edges if layer_of(edge[1]) > layer_of(edge[0])], [])
