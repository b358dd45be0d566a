#!/usr/bin/env python3
"""Linear Monte-Carlo trials in vectorised NumPy and SciPy: the baseline for prilog's own.

usage: monte_carlo_baseline.py NETWORK.gkf TRIALS

NETWORK.gkf comes from make_network.py. A trial is the same work as prilog's: an error for every observation, the
least-squares solution, each point's second moments and coverage, and sigma0. Three solvers and three block sizes
are tried, and the fastest runs. Reading, factorising and tuning are not timed. BLAS takes its threads from
OPENBLAS_NUM_THREADS. Prints JSON: trials_per_second, the solver, and each point's simulated sigmas.
"""
import json
import sys
import time
import xml.etree.ElementTree as xml

import numpy as np
from scipy import linalg, sparse, stats
from scipy.sparse.csgraph import reverse_cuthill_mckee

CC = np.pi / 2e6


def read(path):
    """The adjusted points, the whitened design matrix (east, north, ..., orientations), and the open motions."""
    body = xml.parse(path).find(".//{*}points-observations")
    sigma = {"direction": float(body.get("direction-stdev")) * CC, "distance": float(body.get("distance-stdev")) / 1e3}
    points, setups = body.findall("{*}point"), body.findall("{*}obs")
    place = {point.get("id"): np.array([float(point.get("y")), float(point.get("x"))]) for point in points}
    names = [point.get("id") for point in points if point.get("adj")]
    column = {name: 2 * k for k, name in enumerate(names)}

    entries, row = [], 0
    for orientation, setup in enumerate(setups, 2 * len(names)):
        for sight in setup:
            kind, ends = sight.tag.split("}")[1], (setup.get("from"), sight.get("to"))
            east, north = place[ends[1]] - place[ends[0]]
            length = np.hypot(east, north)
            rates = (east / length, north / length) if kind == "distance" else (north / length**2, -east / length**2)
            for end, sign in zip(ends, (-1, 1)):
                if end in column:
                    entries += [(row, column[end] + axis, sign * rates[axis] / sigma[kind]) for axis in (0, 1)]
            if kind == "direction":
                entries.append((row, orientation, -1 / sigma[kind]))
            row += 1
    rows, columns, values = zip(*entries)
    design = sparse.csr_array((values, (rows, columns)), shape=(row, 2 * len(names) + len(setups)))

    if len(names) < len(points):
        return names, design, None
    centred = np.array([place[name] for name in names])
    centred -= centred.mean(axis=0)
    motions = np.zeros((len(names), 2, 3))
    motions[:, 0, 0] = motions[:, 1, 1] = 1
    motions[:, 0, 2], motions[:, 1, 2] = centred[:, 1], -centred[:, 0]
    return names, design, np.linalg.qr(motions.reshape(-1, 3))[0]


def by_gain(design, normal):
    """One dense product of the errors with N⁻¹ Aᵀ; a sparse one gives Aᵀ e for sigma0."""
    gain, transposed = np.ascontiguousarray((design @ linalg.inv(normal.toarray())).T), design.T.tocsr()
    return lambda errors: (transposed @ errors, gain @ errors)


def by_inverse(design, normal):
    """A sparse product, then a dense one with N⁻¹."""
    inverse, transposed = linalg.inv(normal.toarray()), design.T.tocsr()

    def solve(errors):
        sides = transposed @ errors
        return sides, inverse @ sides

    return solve


def by_band(design, normal, step=48):
    """A banded Cholesky factor in strips, so that each step of either substitution is one dense product."""
    order = reverse_cuthill_mckee(sparse.csr_matrix(normal), symmetric_mode=True)
    lower = linalg.cholesky(normal[order][:, order].toarray(), lower=True)
    transposed, restore, forward, backward = design.T.tocsr()[order], np.argsort(order), [], []
    for start in range(0, len(order), step):
        own = slice(start, min(start + step, len(order)))
        first, last = np.flatnonzero(lower[own].any(axis=0))[0], np.flatnonzero(lower[:, own].any(axis=1))[-1] + 1
        inverse = linalg.inv(lower[own, own])
        forward.append((own, slice(first, own.stop), np.hstack([-inverse @ lower[own, first:start], inverse])))
        backward.append((own, slice(start, last), np.hstack([inverse.T, -inverse.T @ lower[own.stop:last, own].T])))

    def solve(errors):
        x = transposed @ errors
        for own, read_rows, strip in forward:
            x[own] = strip @ x[read_rows]
        explained = np.einsum("ij,ij->j", x, x)
        for own, read_rows, strip in reversed(backward):
            x[own] = strip @ x[read_rows]
        return explained, x[restore]

    return solve


class Trials:
    def __init__(self, design, count, motions):
        self.design, self.count, self.motions = design, count, motions
        self.normal = (design.T @ design).tolil()
        if motions is not None:
            for anchor in linalg.qr(motions.T, pivoting=True, mode="r")[1][:3]:
                self.normal[anchor, anchor] *= 2
        self.normal = self.normal.tocsr()
        cofactors = self.in_datum(self.in_datum(linalg.inv(self.normal.toarray())).T)
        blocks = np.array([cofactors[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] for k in range(count)])
        self.whitener = np.linalg.inv(np.linalg.cholesky(blocks * stats.chi2.ppf(0.95, 2)))
        self.redundancy = design.shape[0] - design.shape[1] + (0 if motions is None else 3)

    def in_datum(self, unknowns):
        coordinates = unknowns[: 2 * self.count]
        return coordinates if self.motions is None else coordinates - self.motions @ (self.motions.T @ coordinates)

    def run(self, solve, width, trials):
        """Returns the trials a second, and each point's covariance and coverage, and the mean of sigma0²."""
        generator, errors = np.random.Generator(np.random.SFC64(1)), np.empty((self.design.shape[0], width))
        products, inside, vtpv, done = np.zeros((self.count, 2, 2)), np.zeros(self.count), 0.0, 0
        started = time.perf_counter()
        while done < trials:
            generator.standard_normal(out=errors)
            sides, unknowns = solve(errors)
            explained = sides if sides.ndim == 1 else np.einsum("ij,ij->j", sides, unknowns)
            vtpv += (np.einsum("ij,ij->j", errors, errors) - explained).sum()
            points = self.in_datum(unknowns).reshape(self.count, 2, width)
            products += np.einsum("pik,pjk->pij", points, points)
            scaled = self.whitener @ points
            inside += np.count_nonzero(np.einsum("pik,pik->pk", scaled, scaled) <= 1, axis=1)
            done += width
        return done / (time.perf_counter() - started), products / done, inside / done, vtpv / done / self.redundancy


def main():
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    names, design, motions = read(sys.argv[1])
    trials = Trials(design, len(names), motions)
    methods = [by_inverse, by_band] + ([by_gain] if len(names) <= 200 else [])
    solvers = {method.__name__: method(design, trials.normal) for method in methods}
    sample = max(1024, 5_000_000 // design.shape[0])
    choices = [(name, width) for name in solvers for width in (64, 256, 1024)]
    name, width = max(choices, key=lambda choice: trials.run(solvers[choice[0]], choice[1], sample)[0])

    rate, covariances, coverage, variance = trials.run(solvers[name], width, int(sys.argv[2]))
    sigmas = 1e3 * np.sqrt(np.einsum("pii->pi", covariances))
    points = [
        {"id": point, "sigma_east_mm": east, "sigma_north_mm": north, "coverage": share}
        for point, (east, north), share in zip(names, sigmas, coverage)
    ]
    summary = {"trials_per_second": rate, "solver": name, "block": width, "sigma0": np.sqrt(variance)}
    print(json.dumps(summary | {"points": points}))


if __name__ == "__main__":
    main()
