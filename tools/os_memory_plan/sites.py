"""Names the call sites of a trace, from the user's ELF file or from the files that it names."""
from pathlib import Path

from .capture import TraceError
from .symbols import Symbols
from .trace import Module, Trace

MOST_STRAY_SHARE = 0.2  # Code in ROM or RAM calls malloc too.
SHARED_LIBRARIES = range(0x7E << 40, 1 << 48)  # on 64-bit Linux


class Sites:
    def __init__(self, elf: Path | None) -> None:
        self._elf = elf
        self._symbols = Symbols(elf) if elf else None

    @staticmethod
    def _module_of(trace: Trace, site: int) -> Module | None:
        """None too if several runs of the trace had different files there."""
        found = {module for module in trace.modules if module.start <= site < module.end}
        return found.pop() if len({(each.path, each.bias) for each in found}) == 1 else None

    def _in_elf(self, trace: Trace) -> dict[int, int]:
        """The sites that should be in the user's file, each with its address there."""
        if not self._symbols:
            return {}
        sites = {site for site in set(trace.sites) if site and site not in SHARED_LIBRARIES
                 and not ((module := self._module_of(trace, site)) and module.bias)}
        base = self._symbols.base_of(sites)
        return {site: site - base for site in sites}

    def name(self, trace: Trace, sites: set[int]) -> dict[int, str]:
        """A site of which nothing is known is left out."""
        own = {address: site for site, address in self._in_elf(trace).items() if site in sites}
        names = {own[address]: name
                 for address, name in (self._symbols.name(own) if self._symbols else {}).items()}
        modules = {site: self._module_of(trace, site) for site in sites - {0, *own.values()}}
        for module in {module for module in modules.values() if module}:
            addresses = {(site - module.bias) % (1 << 64): site
                         for site in modules if modules[site] == module}
            path = Path(module.path)
            try:
                symbols = Symbols(path) if path.is_file() else None
                # The file may have been built again since.
                found = symbols.name(filter(symbols.may_be_site, addresses)) if symbols else {}
            except (TraceError, OSError):  # The trace may be from another machine.
                found = {}
            names |= {site: f"{found.get(address, hex(address))} in {path.name}"
                      for address, site in addresses.items()}
        return names

    def warning_for(self, trace: Trace) -> str | None:
        """A call site is a return address, so in the right file a call comes just before it."""
        sites = self._in_elf(trace).values()
        if not self._elf or not self._symbols:
            return None
        strays = sum(not self._symbols.may_be_site(site) for site in sites)
        if strays <= MOST_STRAY_SHARE * len(sites):
            return None
        return (f"{self._elf.name} does not match the trace: {strays:,} of {len(sites):,} call "
                "sites follow no call in it, so their names may be wrong")
