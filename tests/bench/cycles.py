"""An estimate of each Cortex-M4 instruction's cycles, with no wait states."""
import re
from functools import cache
from pathlib import Path

from os_memory_plan.engine import REPLAY

from images import run


def _cycles(mnemonic: str, operands: str, follows_load: bool) -> int:
    """The engine adds 2 for a branch that is taken."""
    if mnemonic.startswith(("push", "pop", "ldm", "stm")):
        return 2 + operands[operands.index("{"):].count(",")
    if mnemonic.startswith(("ldrd", "strd")):
        return 3
    if mnemonic.startswith("ldr"):
        return 1 if follows_load else 2
    return 7 if mnemonic.startswith(("udiv", "sdiv")) else 1


@cache
def costs_of(image: Path) -> bytes:
    """The table that Engine.replay takes."""
    listing = run("arm-none-eabi-objdump", "-d", "--no-show-raw-insn", image)
    costs, follows_load = bytearray(REPLAY // 2), False
    for address, mnemonic, operands in re.findall(r"^ *(\w+):\t(\S+)\t?(.*)", listing, re.M):
        if int(address, 16) < REPLAY:
            costs[int(address, 16) // 2] = _cycles(mnemonic, operands, follows_load)
        follows_load = mnemonic.startswith("ldr") and not mnemonic.startswith("ldrd")
    return bytes(costs)
