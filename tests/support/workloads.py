"""The populations that the benchmarks measure, and the machine that they run on."""

import platform
import re
from dataclasses import dataclass, field
from pathlib import Path

import llvmlite.binding

from draftmpi.config.wright_fisher import WrightFisherPoint
from tests.support.units import advanced


@dataclass(frozen=True)
class Workload:
    r_over_sigma: float
    size: int = 16_000
    burn_in: int = 6000
    sections: dict = field(default_factory=dict)

    def config(self, generations=10**9, shards=1):
        """Every measurement is on, as in any run."""
        return {
            "population": {"size": self.size, "shards": shards},
            "outcrossing": {"r_over_sigma": self.r_over_sigma},
            "time": {"burn_in": self.burn_in, "generations": generations},
        } | self.sections

    def point(self, **options):
        return WrightFisherPoint.model_validate(self.config(**options))

    def steady_unit(self):
        # Past the first, short blocks of the measuring window too.
        return advanced(self.point(), self.burn_in * 3 // 2)


MAIN_POINTS = {
    "r/σ = 0.2": Workload(0.2),
    "r/σ = 0.6": Workload(0.6),
    "r/σ = 6.4": Workload(6.4, burn_in=20_000),
}
WORKLOADS = MAIN_POINTS | {
    "purifying": Workload(0.6, burn_in=2000, sections={"background": {"kind": "purifying"}}),
    "N = 10^6": Workload(0.6, size=10**6, burn_in=1000),
    "crossovers": Workload(0.6, sections={"genome": {"crossovers": 2}}),
    "exponential effects": Workload(
        0.6, sections={"background": {"distribution": {"kind": "exponential"}}}
    ),
}


def without_avx512():
    """The environment in which numba compiles for this CPU less its AVX-512."""
    features = llvmlite.binding.get_host_cpu_features().flatten()
    return {"NUMBA_CPU_FEATURES": re.sub(r"\+(avx512|avx10|evex512)", r"-\1", features)}


def machine():
    listing = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    cpu = llvmlite.binding.get_host_cpu_name()
    return f"{name[1] if name else platform.processor()} ({cpu})"
