"""Gives each file of code its own range of call sites, though runs may load files at one place."""
from .calls import Module

MOST_MODULES = 1000  # Sites in later ones are not named.
_SPARE_RANGE = 1 << 48  # No address or offset is a small multiple of this.
_WORD = 1 << 64


class Modules:
    def __init__(self, modules: list[Module]) -> None:
        self._modules = modules
        self._shifts: dict[Module, int] = {}
        self._loaded: dict[Module, int] = {}  # in this run, the latest last
        self._places: dict[int, int] = {}

    def add(self, module: Module, must_move: bool = False) -> int | None:
        """What to add to the module's sites, or None if there are too many modules."""
        if module not in self._shifts and len(self._modules) < MOST_MODULES:
            start, end, bias, path = module
            shift = 0
            if must_move or any(start < each.end and each.start < end for each in self._modules):
                shift = (len(self._modules) + 1) * _SPARE_RANGE - start
            self._shifts[module] = shift
            self._modules.append(Module(start + shift, end + shift, (bias + shift) % _WORD, path))
        return self._shifts.get(module)

    def load(self, module: Module) -> None:
        shift = self.add(module) if 0 < module.end - module.start <= _SPARE_RANGE else None
        if shift is not None:
            self._loaded.pop(module, None)
            self._loaded[module] = shift
            self._places.clear()

    def unload_all(self) -> None:
        self._loaded.clear()
        self._places.clear()

    def place(self, site: int) -> int:
        """The trace's number for a site in what is loaded now."""
        if site and site not in self._places:
            self._places[site] = site + next((shift for module, shift in reversed(
                self._loaded.items()) if module.start <= site < module.end), 0)
        return site and self._places[site]
