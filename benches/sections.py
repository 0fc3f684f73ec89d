"""What the benchmarks of meshes and of stretches share: their arguments, their verdicts, and the measure of growth."""

import resource
import subprocess
import sys
from collections.abc import Callable


def ratio(peer: float, own: float, target: float) -> str:
    verdict = " **missed**" if peer / own < target else ""
    return f"{peer / own:.{1 + (peer < 2 * own)}f}× ({own * 1e3:.0f} ms, target {target}×{verdict})"


def run(names: list[str], compare: Callable[[str], None], seconds: Callable[[str, float], float]) -> None:
    """Runs the sections that the command line names, or all. `seconds` times one at a share of its usual size."""
    words = sys.argv[1:] or [*names, "growth"]
    if words[0] == "alone":
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(seconds(words[1], float(words[2])), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
        return
    # A child starts with its parent's peak of memory, so these come before the parent has grown.
    for name in names if "growth" in words else []:
        small, large = (_alone(name, share) for share in (0.3, 3))
        time, memory = (more / less for less, more in zip(small, large, strict=True))
        print(f"{name}: ten times the input takes {time:.1f}× the time and {memory:.1f}× the memory", flush=True)
    for name in names:
        if name in words:
            compare(name)


def _alone(name: str, share: float) -> list[float]:
    """The seconds and the peak of memory at one size, from a process of its own."""
    printed = subprocess.check_output([sys.executable, sys.argv[0], "alone", name, str(share)])
    return [float(word) for word in printed.split()]
