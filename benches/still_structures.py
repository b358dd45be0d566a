#!/usr/bin/env python3
"""The verdicts that prilog gives on structures that have not moved.

usage: still_structures.py PRILOG POINTS CAMPAIGNS [fixed|weighted|free] [SEED]

Each synthetic campaign has two epochs and no limits. Two free stations sight six references and all points with
directions, zenith angles and slope distances, whose errors are normal and as large as stated. Weighted references are
listed with errors of 3 mm, the same in both epochs.
"""
import collections
import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

SETTINGS = """format = 1
[input]
angle_unit = "deg"
[precision]
direction_arcsec = 1.0
zenith_arcsec = 1.0
distance_mm = 0.6
refraction = 0.0
[reduction]
refraction = 0.0
earth_radius_m = 6378000
plane_height_m = 0.0
[adjustment]
dimension = "3d"
methods = ["parametric"]
"""
RADIUS = 6_378_000.0
STATIONS = {"S1": (-25.0, 0.0, 0.0), "S2": (25.0, -5.0, 0.5)}
REFERENCES = {
    "R1": (-90.0, 20.0, 2.0), "R2": (85.0, 30.0, -1.0), "R3": (5.0, -75.0, 3.0),
    "R4": (-10.0, 95.0, 5.0), "R5": (65.0, -55.0, 1.0), "R6": (-70.0, -50.0, -2.0),
}
LISTED_MM = 3.0

Position = tuple[float, float, float]


def reading(station: Position, target: Position, draw: random.Random) -> str:
    """On a sphere, with the plane at height 0."""
    east, north = target[0] - station[0], target[1] - station[1]
    arc = math.hypot(east, north) / RADIUS
    level = (RADIUS + target[2]) * math.sin(arc)
    up = target[2] - station[2] - 2 * (RADIUS + target[2]) * math.sin(arc / 2) ** 2
    direction = math.degrees(math.atan2(east, north)) + draw.gauss(0, 1 / 3600)
    zenith = math.degrees(math.atan2(level, up)) + draw.gauss(0, 1 / 3600)
    return f"{direction % 360:.7f},{zenith:.7f},{math.hypot(level, up) + draw.gauss(0, 0.0006):.5f}"


def write_campaign(folder: Path, count: int, datum: str, draw: random.Random) -> None:
    points = {f"M{k}": (draw.uniform(-60, 60), draw.uniform(30, 60), draw.uniform(-3, 12)) for k in range(count)}
    rows = ["id,east,north,height,role,sigma_east_mm,sigma_north_mm,sigma_height_mm"]
    for name, place in {**REFERENCES, **STATIONS, **points}.items():
        role = "object" if name not in REFERENCES else "fixed" if datum == "fixed" else "reference"
        is_weighted = name in REFERENCES and datum == "weighted"
        listed = [value + is_weighted * draw.gauss(0, LISTED_MM / 1000) for value in place]
        sigmas = [str(LISTED_MM) if is_weighted else ""] * 3
        rows.append(",".join([name, *(f"{value:.5f}" for value in listed), role, *sigmas]))
    (folder / "epochs").mkdir(parents=True)
    (folder / "campaign.toml").write_text(SETTINGS)
    (folder / "points.csv").write_text("\n".join(rows) + "\n")
    for epoch in ("2024-01-01", "2024-07-01"):
        rows = ["station,target,direction,zenith,slope_distance"]
        for station, at in STATIONS.items():
            rows += [f"{station},{name},{reading(at, to, draw)}" for name, to in {**REFERENCES, **points}.items()]
        (folder / "epochs" / f"{epoch}.csv").write_text("\n".join(rows) + "\n")


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    prilog, count, campaigns = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    datum = sys.argv[4] if len(sys.argv) > 4 else "fixed"
    draw = random.Random(int(sys.argv[5]) if len(sys.argv) > 5 else 1)
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for k in range(campaigns):
            write_campaign(root / "in" / f"still-{k}", count, datum, draw)
        command = [prilog, "run", str(root / "in"), "--out", str(root / "out"), "--no-pdf", "--trials", "0", "--quiet"]
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=False)
        results = json.loads((root / "out" / "run.json").read_text())["campaigns"]
    verdicts = collections.Counter(result["verdict"] for result in results)
    doubts = collections.Counter(
        code for result in results for code in {it["code"] for it in result["findings"] if it["severity"] == "doubt"}
    )
    print(f"{count} points, {datum}, {len(results)} campaigns:", dict(verdicts.most_common()))
    print("  campaigns with each doubt:", dict(doubts.most_common()))


if __name__ == "__main__":
    main()
