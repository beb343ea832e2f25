"""Hybrid against plain simulation, side by side: paths a second, memory by horizon, and two threads against one.

Usage: cargo build --release && python3 benches/hybrid.py [PATH-TO-TAILRACE]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TAILRACE = sys.argv[1] if len(sys.argv) > 1 else ROOT / "target/release/tailrace"
TEN_YEARS = 87_600


def simulate(model, method, horizon, runs, threads=1):
    """The CPU seconds, the elapsed seconds and the peak megabytes of one run."""
    command = [TAILRACE, "simulate", ROOT / "models" / f"{model}.prism", "--method", method, "--json"]
    command += ["--prop", f'P=? [F<={horizon} "data_loss"]', "--runs", str(runs), "--threads", str(threads)]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        report = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0 or "value" not in json.loads(report)["results"][0]:
        sys.exit(f"the run failed: {report.decode()}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes


print(f"Paths a CPU second over {TEN_YEARS} hours")
for model, plain_runs, hybrid_runs in [("dedup_store", 16, 16_000), ("dedup_archive", 1, 16_000)]:
    plain = plain_runs / simulate(model, "plain", TEN_YEARS, plain_runs)[0]
    hybrid = hybrid_runs / simulate(model, "hybrid", TEN_YEARS, hybrid_runs)[0]
    print(f"  {model}: plain {plain:.3g}, hybrid {hybrid:.0f}, which is {hybrid / plain:.0f} times as many")

print("Peak megabytes for 1,000 hybrid paths")
for horizon in [100, 8_760, TEN_YEARS, 100 * TEN_YEARS]:
    print(f"  {horizon} hours: {simulate('dedup_store', 'hybrid', horizon, 1_000)[2]:.1f}")

one, two = (simulate("dedup_store", "hybrid", TEN_YEARS, 20_000, threads)[1] for threads in (1, 2))
print(f"Two threads are {one / two:.2f} times as fast as one")
