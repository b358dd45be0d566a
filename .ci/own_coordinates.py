#!/usr/bin/env python3
"""Checks what prilog reads from an M5 file against the coordinates that the instrument wrote into it.

    own_coordinates.py PRILOG FILE.m5 POINTS MILLIMETRES

The polar points are computed here, from the table that `prilog convert` prints, so this does not rest on the
program's own comparison. That one must agree too.
"""
import csv
import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


def own_results(path: str) -> Iterator[tuple[str, list[float], list[float]]]:
    """The name, the station's coordinates and the point's, for each pointing that coordinates follow."""
    station_name = measured = None
    station: list[float] = []
    for line in Path(path).read_text("latin-1").splitlines():
        blocks = line.split("|")
        if len(blocks) < 6 or not blocks[2].startswith("PI"):
            continue
        *codes, name = blocks[2].split()[1:]
        values = {block[:2].strip(): float(block[2:].split()[0]) for block in blocks[3:6] if block.strip()}
        if values.keys() == {"Y", "X", "Z"}:
            point = [values[axis] for axis in "YXZ"]
            if "S" in codes:
                station_name, station = name, point
            elif name == measured and name != station_name:
                yield name, station, point
        measured = name if "SD" in values else None


def polar_point(row: dict[str, str], station: list[float]) -> list[float]:
    direction, zenith = (float(row[angle]) * math.pi / 200 for angle in ("direction", "zenith"))
    slope = float(row["slope_distance"])
    length = slope * math.sin(zenith)
    rise = slope * math.cos(zenith) + float(row["instrument_height"]) - float(row["target_height"])
    return [station[0] + length * math.sin(direction), station[1] + length * math.cos(direction), station[2] + rise]


def main(prilog: str, path: str, points: str, millimetres: str) -> int:
    run = subprocess.run([prilog, "convert", path], capture_output=True, text=True, check=True)
    rows = [row for row in csv.DictReader(run.stdout.splitlines()) if row["slope_distance"]]
    misfits = []
    for row, (name, station, point) in zip(rows, own_results(path), strict=True):
        misfit = 1000 * math.dist(polar_point(row, station), point) if row["target"] == name else math.inf
        misfits.append(misfit)
        if misfit > float(millimetres):
            print(f"{name}: {misfit:.1f} mm from the instrument's coordinates")
    agreeing = sum(misfit <= float(millimetres) for misfit in misfits)
    print(f"{agreeing} of {points} points agree with the instrument; the largest difference is {max(misfits):.1f} mm")
    if "[doubt" in run.stderr:
        print(run.stderr)
        return 1
    return 0 if agreeing == len(misfits) == int(points) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 5 else __doc__)
