"""One `solve` on the command line, in a process of its own with an empty cache, timed from outside."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
PROBLEMS = ROOT / "tests" / "problems"


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    run: dict[str, Any]

    @property
    def outside_seconds(self) -> float:
        """Starting Python, reading the inputs and writing the run."""
        return float(self.seconds - self.run["seconds"]["Total"])

    @property
    def first_plan_seconds(self) -> float:
        """All the time outside the run is counted as if it came before, so this is never too low."""
        return float(self.outside_seconds + self.run["first_plan_seconds"])


def measure(source: str | Path, options: Sequence[str] = (), repeats: int = 1) -> Measurement:
    """The repeat with the median time."""
    return sorted((_once(source, options) for _ in range(repeats)), key=lambda m: m.seconds)[repeats // 2]


def _once(source: str | Path, options: Sequence[str]) -> Measurement:
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as errors:
        out = Path(home, "run.json")
        command = [sys.executable, str(ROOT / "run.py"), "solve", str(source), "--out", str(out), *options]
        started = time.perf_counter()
        process = subprocess.Popen(
            command, env=os.environ | {"LOADBID_HOME": home}, stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{errors.read()}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Measurement(
            seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, json.loads(out.read_text())
        )
