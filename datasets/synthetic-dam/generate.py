#!/usr/bin/env python3
"""Write the synthetic dam: its points, loads and epochs, and the truth that was planted in them.

usage: generate.py [FOLDER]    (default: the folder of this script; campaign.toml is written by hand)
"""
import csv
import math
import random
import sys
from datetime import date
from pathlib import Path

SEED = 1
DIRECTION_ARCSEC, DISTANCE_MM, DISTANCE_PPM = 0.5, 0.3, 0.5
DATES = [date(2023 + month // 12, month % 12 + 1, 15) for month in range(24)]

# East and north in metres. The axis runs east, and the water lies to the north.
PILLARS = {"P1": (880, 1930), "P2": (935, 1850), "P3": (1060, 1840), "P4": (1125, 1925), "P5": (845, 2040), "P6": (1160, 2035)}
CREST = {f"C{k + 1}": (910 + 30 * k, round(2010 - 0.004 * (30 * k - 90) ** 2, 1)) for k in range(7)}
STATIONS = ["P1", "P2", "P3", "P4"]

CREEPING, CREEP_FROM, CREEP_MM_PER_YEAR = "C5", DATES[6], (1.0, -6.0)
PILLAR, PILLAR_FROM, PILLAR_MM = "P3", DATES[14], (3.2, -2.4)
PRISM, PRISM_FROM, PRISM_MM = "C2", DATES[12], (6.0, 4.0)
BLUNDER, BLUNDER_ON, BLUNDER_M = ("P2", "C4"), DATES[9], 0.010
MISSED, MISSED_ON = "C7", DATES[18]


def years(day, since=date(2023, 1, 1)):
    return (day - since).days / 365.25


def loads(day):
    """Water level and air temperature. The reservoir's cycle is not the year's, so a regression can part them."""
    level = 412 + 7 * math.sin(2 * math.pi * years(day) / 0.62)
    return round(level, 2), round(10 - 11 * math.cos(2 * math.pi * (years(day) - 0.04)), 1)


def movement(point, day):
    """East and north in millimetres. The middle of the arch yields most: 0.12 mm a metre, and 0.8 mm with the season."""
    east = north = 0.0
    if point in CREST:
        share = math.cos(math.pi * (CREST[point][0] - 1000) / 240)
        north = share * (-0.12 * (loads(day)[0] - 412) + 0.8 * math.sin(2 * math.pi * years(day)))
    if point == CREEPING and day > CREEP_FROM:
        east, north = (own + rate * years(day, CREEP_FROM) for own, rate in zip((east, north), CREEP_MM_PER_YEAR))
    if point == PILLAR and day >= PILLAR_FROM:
        east, north = PILLAR_MM
    return east, north


def mark(point, day):
    offset = PRISM_MM if point == PRISM and day >= PRISM_FROM else (0, 0)
    return [at + (moved + replaced) / 1000 for at, moved, replaced in zip({**PILLARS, **CREST}[point], movement(point, day), offset)]


def observations(day, draw):
    def gauss(sigma):  # Box and Muller, since only random() is the same in every version of Python
        return sigma * math.sqrt(-2 * math.log(1 - draw.random())) * math.cos(2 * math.pi * draw.random())

    for station in STATIONS:
        zero = 400 * draw.random()
        for target in [*PILLARS, *CREST]:
            if target == station or (target, day) == (MISSED, MISSED_ON):
                continue
            east, north = (to - at for at, to in zip(mark(station, day), mark(target, day)))
            direction = math.atan2(east, north) * 200 / math.pi - zero + gauss(DIRECTION_ARCSEC / 3240)
            distance = math.hypot(east, north)
            distance += gauss(DISTANCE_MM / 1e3 + DISTANCE_PPM * distance / 1e6)
            distance += BLUNDER_M * ((station, target) == BLUNDER and day == BLUNDER_ON)
            yield station, target, f"{direction % 400:.5f}", f"{distance:.5f}"


def write(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def main(folder=Path(__file__).parent):
    folder, draw = Path(folder), random.Random(SEED)
    roles = [(point, *at, role) for role, points in (("reference", PILLARS), ("object", CREST)) for point, at in points.items()]
    write(folder / "points.csv", "id,east,north,role", roles)
    write(folder / "loads.csv", "epoch,water_level_m,air_temperature_c", [(day, *loads(day)) for day in DATES])
    for day in DATES:
        write(folder / f"epochs/{day}.csv", "station,target,direction,distance", observations(day, draw))
    truth = [
        (day, point, *(f"{now - first:.3f}" for now, first in zip(movement(point, day), movement(point, DATES[0]))))
        for day in DATES
        for point, *_ in roles
    ]
    write(folder / "truth.csv", "epoch,id,east_mm,north_mm", truth)


if __name__ == "__main__":
    main(*sys.argv[1:])
