"""What the planner's tests share."""
import io
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from os_memory_plan.trace import read_trace

TOP = Path(__file__).resolve().parents[2]
PLAN = TOP / "build/host/bin/os-memory-plan"


def trace_of(data):
    return read_trace(io.BytesIO(data))


class PlannerTest(unittest.TestCase):
    """Each test works in a folder of its own."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_here(self, *command, status=0, **options):
        result = subprocess.run(command, cwd=self.folder, capture_output=True, **options)
        self.assertEqual(result.returncode, status, result.stderr.decode())
        return result

    def plan(self, trace, *options, status=0):
        """The results for a trace, which goes through standard input."""
        return json.loads(self.run_here(PLAN, "-", "--json", *options, input=trace,
                                        status=status).stdout)
