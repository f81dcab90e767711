"""Dependencies point one way: front ends, the default, adapters, resources, the interface."""
import re
import subprocess
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
INTERFACE, RESOURCES, ADAPTERS, DEFAULT, FRONT_ENDS = range(5)
ADAPTER_FILES = {"fence", "guard", "layer", "limit", "recorder", "regions", "tracker",
                 "tracker_report"}
DEFAULT_FILES = {"deferred", "foreign", "free_store", "store_calls", "tenants", "first_bare_metal",
                 "first_hosted"}


def layer_of(path):
    if {"libc", "compat", "hooks"} & set(path.parts):
        return FRONT_ENDS
    if path.stem in DEFAULT_FILES:
        return DEFAULT
    if path.stem in ADAPTER_FILES:
        return ADAPTERS
    is_resource = path.parts[0] == "resources" or (TOP / "resources" / f"{path.stem}.c").exists()
    return RESOURCES if is_resource else INTERFACE


def includes_of(path):
    for name in re.findall(r'#include [<"](.*)[>"]', path.read_text()):
        folders = (path.parent, TOP / "src", TOP / "resources", TOP / "include")
        yield from [folder / name for folder in folders if (folder / name).is_file()][:1]


class Layers(unittest.TestCase):
    def test_no_file_includes_one_from_above(self):
        edges = [(path.relative_to(TOP), included.relative_to(TOP))
                 for folder in ("src", "resources", "include/os/memory")
                 for path in (TOP / folder).rglob("*.[ch]") if path.stem != "resources"
                 for included in includes_of(path)]
        self.assertGreater(len(edges), 200)
        self.assertEqual([edge for edge in edges if layer_of(edge[1]) > layer_of(edge[0])], [])

    def test_no_file_calls_one_from_above(self):
        folder = TOP / "build/m4/CMakeFiles/os-memory.dir"
        defined, used = {}, []
        for path in folder.rglob("*.obj"):
            source = path.relative_to(folder).with_suffix("")
            if not (TOP / source).exists():
                continue
            for line in subprocess.check_output(["arm-none-eabi-nm", path], text=True).splitlines():
                kind, name = line.split()[-2:]
                if kind == "U":
                    used.append((source, name))
                elif kind.isupper():
                    defined[name] = source
        self.assertGreater(len(used), 200)
        self.assertEqual([(source, name) for source, name in used
                          if name in defined and layer_of(defined[name]) > layer_of(source)], [])
