#!/usr/bin/env python3
"""Time the nightly cases on a synthetic campaign: a full run, nothing new, one new epoch, and ten times the epochs.

usage: nightly.py PRILOG [--epochs N] [--points N] [--growth N] [-- FLAGS OF prilog run]

Every epoch measures the same jittered grid afresh, and is compared with the first.
"""
import argparse
import datetime
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SETTINGS = """format = 1
title = "Synthetic grid"
[input]
angle_unit = "gon"
[precision]
direction_arcsec = 1.0
distance_mm = 1.0
[deformation]
warning_mm = 8.0
alarm_mm = 12.0
"""


class Campaign:
    def __init__(self, folder, points):
        self.folder, self.epochs, self.rng = folder, 0, random.Random(1)
        side = round(math.sqrt(points))

        def jitter(index: int) -> float:
            return index * 100 + self.rng.uniform(-25, 25)

        self.truth = {(i, j): (jitter(i), jitter(j)) for i in range(side) for j in range(side)}
        (folder / "epochs").mkdir(parents=True)
        (folder / "campaign.toml").write_text(SETTINGS)

        def role(cell: tuple[int, int]) -> str:
            return "reference" if set(cell) <= {0, side - 1} else "object"

        rows = [f"P{c[0]}_{c[1]},{east:.3f},{north:.3f},{role(c)}\n" for c, (east, north) in self.truth.items()]
        (folder / "points.csv").write_text("id,east,north,role\n" + "".join(rows))

    def grow_to(self, epochs):
        for number in range(self.epochs, epochs):
            day = datetime.date(1990, 1, 1) + datetime.timedelta(days=number)
            (self.folder / "epochs" / f"{day}.csv").write_text("station,target,direction,distance\n" + "".join(self.rows()))
        self.epochs = epochs

    def rows(self):
        for (i, j), (east, north) in self.truth.items():
            zero = self.rng.uniform(0, 400)
            for target in ((i + di, j + dj) for di in (-1, 0, 1) for dj in (-1, 0, 1) if di or dj):
                if target in self.truth:
                    de, dn = self.truth[target][0] - east, self.truth[target][1] - north
                    direction = (math.atan2(de, dn) * 200 / math.pi - zero + self.rng.gauss(0, 1 / 3240)) % 400
                    distance = math.hypot(de, dn) + self.rng.gauss(0, 0.001)
                    yield f"P{i}_{j},P{target[0]}_{target[1]},{direction:.5f},{distance:.4f}\n"


def measure(label, command, out, computed):
    """Seconds and peak MiB of one run, which must compute exactly `computed` epochs."""
    start = time.perf_counter()
    process = subprocess.Popen([*command, "--quiet", "--out", out])
    _, status, usage = os.wait4(process.pid, 0)
    seconds, mib = time.perf_counter() - start, usage.ru_maxrss / 1024
    statuses = [epoch["status"] for epoch in json.loads((out / "run.json").read_text())["campaigns"][0]["epochs"]]
    if status or statuses.count("ok") != computed:
        sys.exit(f"{label}: exit status {status}, and {statuses.count('ok')} epochs computed instead of {computed}")
    print(f"{label:24} {seconds:9.3f} s {usage.ru_utime + usage.ru_stime:9.3f} s CPU {mib:7.0f} MiB", flush=True)
    return seconds, mib


def main():
    own, flags = (sys.argv[1:], []) if "--" not in sys.argv else (sys.argv[1:(at := sys.argv.index("--"))], sys.argv[at + 1:])
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("prilog")
    parser.add_argument("--epochs", type=int, default=1000)
    parser.add_argument("--points", type=int, default=49)
    parser.add_argument("--growth", type=int, default=10, help="1 leaves out the large run")
    args = parser.parse_args(own)

    with tempfile.TemporaryDirectory() as scratch:
        campaign, out = Campaign(Path(scratch, "grid"), args.points), Path(scratch, "out")
        command = [args.prilog, "run", campaign.folder, *flags]
        campaign.grow_to(args.epochs)
        full = measure(f"{args.epochs} epochs", command, out, args.epochs)
        idle = measure("nothing new", command, out, 0)
        campaign.grow_to(args.epochs + 1)
        one = measure("one new epoch", command, out, 1)
        print(f"nothing new: {idle[0] / full[0]:.2%} of the full run (aim: under 2 %)")
        print(f"one new epoch: {one[0] / full[0]:.2%} of the full run (aim: under 5 %)")
        if args.growth > 1:
            campaign.grow_to(args.epochs * args.growth)
            large = measure(f"{campaign.epochs} epochs", [*command, "--force"], out, campaign.epochs)
            print(f"{args.growth} times the epochs: {large[0] / full[0]:.1f} times the time, {large[1] / full[1]:.1f} times the memory")


if __name__ == "__main__":
    main()
