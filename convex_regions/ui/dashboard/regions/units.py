"""From a data sheet's units to per unit. Bases are RMS, with the voltage line to neutral."""

import math
from dataclasses import dataclass

from convex_regions import checks


@dataclass(frozen=True)
class Bases:
    """The per-unit bases of a three-phase converter."""

    volt_amperes: float
    volts: float
    hertz: float
    line_to_line: bool = False

    def __post_init__(self) -> None:
        for name in ("volt_amperes", "volts", "hertz"):
            checks.real(name, getattr(self, name), above=0)

    @property
    def phase_volts(self) -> float:
        return self.volts / math.sqrt(3) if self.line_to_line else self.volts

    @property
    def amperes(self) -> float:
        return self.volt_amperes / (3 * self.phase_volts)

    @property
    def ohms(self) -> float:
        return self.phase_volts / self.amperes

    def reactance(self, millihenries: float) -> float:
        """Return an inductor's reactance, per unit."""
        return 2 * math.pi * self.hertz * millihenries * 1e-3 / self.ohms

    def susceptance(self, microfarads: float) -> float:
        """Return the susceptance of a capacitor from line to neutral, per unit."""
        return 2 * math.pi * self.hertz * microfarads * 1e-6 * self.ohms
