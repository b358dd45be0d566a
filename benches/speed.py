#!/usr/bin/env python3
"""Measure prilog beside its peers, and print the table of docs/performance.md.

usage: speed.py PRILOG [--railway FILE.gkf] [--only WORD...]

Whole processes are timed, the best of a few runs. The peer is `gama-local`, from GAMA_LOCAL or the PATH; a row
whose peer is absent is skipped. Exits 1 if a result differs from the peer's. All networks are synthetic.
"""
import argparse
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import xml.etree.ElementTree as ET
from pathlib import Path

HERE = Path(__file__).resolve().parent
GAMA = os.environ.get("GAMA_LOCAL") or shutil.which("gama-local")
GAMA_FLAGS = ["--algorithm", "envelope", "--cov-band", "0"]
TYPST = os.environ.get("TYPST") or shutil.which("typst")
LJUBLJANA = HERE.parent / "datasets/ljubljana-network"


class Absent(Exception):
    """A peer or a file that a row needs."""


def needed(thing, name):
    if not thing:
        raise Absent(name)
    return thing


def measure(*command, out=os.devnull, runs=3, before=lambda: None):
    """The least wall time in seconds, and the peak memory in MiB."""
    results = []
    for _ in range(runs):
        before()
        with open(out, "w") as sink, open(WORK / "stderr", "w") as log:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=sink, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            results.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
        if status and not (command[0] == "timeout" and os.waitstatus_to_exitcode(status) == 124):
            sys.exit(f"{command} failed: {(WORK / 'stderr').read_text()[:500]}")
    return min(results)


def in_turns(count, *timers):
    """The least of each timer's seconds. Close rivals take turns, so that they meet the same load on the machine."""
    return map(min, zip(*([timer() for timer in timers] for _ in range(count))))


def network(points, *flags):
    path = WORK / f"{points}{''.join(flags)}.gkf"
    if not path.exists():
        measure(sys.executable, HERE / "make_network.py", points, *flags, out=path, runs=1)
    return path


def check_agreement(ours, theirs):
    """Coordinates to 0.1 mm and sigmas to 1 %. Runs in a child, so that this process stays small."""
    if pid := os.fork():
        return os.waitpid(pid, 0)[1] and sys.exit("the results differ from the peer's")
    points = {point["id"]: point for point in json.loads(ours.read_text())["points"]}
    root = ET.parse(theirs).getroot()
    values = [(p.findtext("{*}id").strip(), e.tag[-1].lower(), float(e.text)) for p in root.find(".//{*}adjusted") for e in p[1:]]
    sigmas = [math.sqrt(float(e.text)) for e in root.findall(".//{*}cov-mat/{*}flt")]
    agrees = [abs(points[name][axis] - value) < 1e-4 and abs(points[name][f"sigma_{axis}_mm"] - sigma) < 0.01 * sigma + 0.01
              for (name, axis, value), sigma in zip(values, sigmas)]
    os._exit(0 if agrees and all(agrees) else 1)


def beside_gama(path, patience=600, stand_in=None):
    """A peer that is stopped after `patience` seconds gives a lower bound, and the results are compared on `stand_in`."""
    peer = measure("timeout", patience, needed(GAMA, "gama-local"), path, *GAMA_FLAGS, "--xml", WORK / "peer.xml", runs=1)
    ours = measure(PRILOG, "adjust", path, "--json", out=WORK / "ours.json", runs=5)
    if peer[0] >= patience:
        beside_gama(needed(stand_in, "a peer that finishes"))
        return (f"{ours[0]:.3f} s, {ours[1]:.0f} MiB; Gama stopped after {patience} s, at {peer[1]:.0f} MiB",
                f"over {peer[0] / ours[0]:.0f} times faster, 1/{peer[1] / ours[1]:.0f} of the memory")
    check_agreement(WORK / "ours.json", WORK / "peer.xml")
    return (f"{ours[0]:.3f} s, {ours[1]:.0f} MiB; Gama {peer[0]:.1f} s, {peer[1]:.0f} MiB",
            f"{peer[0] / ours[0]:.0f} times faster, 1/{peer[1] / ours[1]:.1f} of the memory")


def run(root, *flags, runs=3):
    out = WORK / "out"
    return measure(PRILOG, "run", root, "--out", out, "--quiet", *flags, runs=runs, before=lambda: shutil.rmtree(out, ignore_errors=True))


def copies(name, source, count):
    folder = WORK / name
    folder.mkdir(parents=True, exist_ok=True)
    for k in range(count):
        shutil.copy(source, folder / f"{k}{source.suffix}")
    return folder


def many_epochs(jobs):
    return run(copies("epochs", network(49), 1000), "--no-pdf", "--method", "parametric", "--trials", 0, "--jobs", jobs)[0]


def epochs_beside_gama():
    needed(GAMA, "gama-local")
    ours = many_epochs(2)
    loop = f"ls {WORK}/epochs/*.gkf | xargs -P2 -I% {GAMA} % {' '.join(GAMA_FLAGS)} --xml %.out"
    peer = measure("sh", "-c", loop, runs=1)[0]
    check_agreement(WORK / "out/epochs/epochs/0/result.json", WORK / "epochs/0.gkf.out")
    for result in (WORK / "epochs").glob("*.out"):
        result.unlink()
    return f"{ours:.2f} s; Gama {peer:.1f} s", f"{peer / ours:.1f} times faster"


def stages(points):
    """The whole process, and the seconds of each stage as --timings reports them."""
    whole = measure(PRILOG, "adjust", network(points), "--json", "--timings", runs=1)
    return whole, {name: float(value) for name, value in re.findall(r"^(\w[\w ]*): ([\d.]+) s", (WORK / "stderr").read_text(), re.M)}


def largest():
    (_, memory), seconds = stages(100_000)
    return (f"{seconds['computing']:.1f} s, one factorisation {seconds['one factorisation']:.2f} s; reading {seconds['reading']:.1f} s, "
            f"writing {seconds['writing']:.1f} s; {memory / 1024:.1f} GiB"), f"{seconds['computing'] / seconds['one factorisation']:.1f} factorisations"


def growth():
    small, large = (measure(PRILOG, "adjust", network(points), "--json", runs=1)[0] for points in (10_000, 100_000))
    return f"{small:.2f} s and {large:.1f} s", f"n^{math.log10(large / small):.2f}"


def conditional():
    one, both = (measure(PRILOG, "adjust", network(1024), "--json", "--method", method, runs=5)[0] for method in ("parametric", "both"))
    return f"{both:.3f} s for both methods, {one:.3f} s parametric", f"{both / one:.1f} times"


def trials_a_second(points, trials, jobs):
    """The difference between a run with the trials and one without."""
    folder = copies(f"trials-{points}", network(points), 1)
    with_trials, without = (run(folder, "--no-pdf", "--method", "parametric", "--trials", count, "--jobs", jobs)[0] for count in (trials, 0))
    return trials / (with_trials - without)


def monte_carlo(points, trials):
    needed(subprocess.run([sys.executable, "-c", "import numpy, scipy"], capture_output=True).returncode == 0, "NumPy and SciPy")
    rates = []
    for _ in range(2):
        measure(sys.executable, HERE / "monte_carlo_baseline.py", network(points), trials // 4, out=WORK / "baseline.json", runs=1)
        rates.append(json.loads((WORK / "baseline.json").read_text())["trials_per_second"])
    ours = trials_a_second(points, trials, 2)
    return f"{ours:,.0f} trials/s; NumPy {max(rates):,.0f}", f"{ours / max(rates):.1f} times"


def threads():
    one, two = in_turns(4, lambda: many_epochs(1), lambda: many_epochs(2))
    trials = trials_a_second(49, 1_000_000, 2) / trials_a_second(49, 1_000_000, 1)
    return "", f"epochs {one / two:.2f} times, trials {trials:.2f} times"


def ljubljana(name, count, settings=""):
    folder = copies(f"{name}/epochs", LJUBLJANA / "epochs/2009-11-13-field-book.csv", count).parent
    shutil.copy(LJUBLJANA / "points.csv", folder)
    (folder / "campaign.toml").write_text((LJUBLJANA / "campaign.toml").read_text() + settings)
    return folder


def pdf():
    needed(TYPST, "typst")
    campaign = ljubljana("pdf", 1, '\n[report]\nexports = ["typst"]\n')
    run(campaign, "--trials", 0, runs=1)  # `adjust` prints no simulation either
    main = next((WORK / "out/pdf/epochs").rglob("main.typ"))
    theirs = TYPST, "compile", "--ignore-system-fonts", "--no-pdf-tags", "--pdf-standard", "a-3b", main, WORK / "peer.pdf"
    own = PRILOG, "adjust", campaign / "epochs/0.csv", "--method", "both", "--pdf", WORK / "ours.pdf"
    peer, ours = in_turns(25, lambda: measure(*theirs, runs=1)[0], lambda: measure(*own, runs=1)[0])
    return f"{ours:.3f} s with the adjustment; typst {peer:.3f} s", f"{ours / peer:.2f} of its time"


def many_pdfs():
    few, many = (run(ljubljana(f"pdfs-{count}", count), "--trials", 100, runs=1) for count in (50, 1000))
    return f"{many[0]:.0f} s, {many[1]:.0f} MiB; {few[1]:.0f} MiB for 50", f"{many[1] / few[1]:.2f} times the memory"


ROWS = [
    ("1,024 points, fixed", "25 times faster", lambda: beside_gama(network(1024))),
    ("2,500 points, fixed", "100 times faster, 1/10 of the memory", lambda: beside_gama(network(2500))),
    ("2,500 points, free", "100 times faster, 1/10 of the memory", lambda: beside_gama(network(2500, "--free"), 40, network(225, "--free"))),
    ("railway survey, no approximations", "100 times faster", lambda: beside_gama(needed(ARGS.railway, "--railway"))),
    ("1,000 epochs of 49 points", "3 times faster", epochs_beside_gama),
    ("100,000 points", "10 factorisations, under 4 GiB", largest),
    ("growth from 10,000 to 100,000 points", "n^1.5", growth),
    ("conditional method, 1,024 points", "10 times the parametric", conditional),
    ("Monte-Carlo, 49 points", "3 times", lambda: monte_carlo(49, 1_000_000)),
    ("Monte-Carlo, 1,024 points", "3 times", lambda: monte_carlo(1024, 40_000)),
    ("two threads against one", "1.7 times", threads),
    ("the PDF of a Ljubljana epoch", "no slower than typst", pdf),
    ("1,000 PDFs", "flat memory", many_pdfs),
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prilog")
    parser.add_argument("--railway", help="GNU Gama's railway-survey.gkf")
    parser.add_argument("--only", nargs="+", default=[""], help="only the rows whose names hold one of these words")
    ARGS = parser.parse_args()
    PRILOG = Path(ARGS.prilog).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        WORK = Path(scratch)
        print("| work | measured | ratio | target |\n|---|---|---|---|")
        for name, target, row in (row for row in ROWS if any(word in row[0] for word in ARGS.only)):
            try:
                measured, ratio = row()
            except Absent as absent:
                measured, ratio = f"skipped: needs {absent}", ""
            print(f"| {name} | {measured} | {ratio} | {target} |", flush=True)
