"""Count the calls that bounded least squares take, beside SciPy's L-BFGS-B.

It needs Debian's python3-scipy. A call is one of the function, or of its
gradient.
"""

import argparse
import json
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

ROOT = Path(__file__).resolve().parent.parent
SIZES = [2, 5, 10, 30, 100, 300, 1000]
# SciPy's own tolerances, and those that take it as far as it can go.
TOLERANCES: dict[str, dict[str, float]] = {
    "SciPy": {},
    "SciPy, tight": {"ftol": 0.0, "gtol": 1e-10},
}

Floats = NDArray[np.float64]


class Fit(NamedTuple):
    matrix: Floats
    data: Floats
    lower: Floats
    upper: Floats
    start: Floats
    minimiser: Floats


class Outcome(NamedTuple):
    calls: int
    error: float


def draw(size: int, rng: np.random.Generator) -> Fit:
    """Choose the minimiser and the forces on its bounds, and then the data."""
    matrix = rng.standard_normal((2 * size, size))
    minimiser = rng.standard_normal(size)
    side = rng.integers(-1, 2, size)  # −1 is on the lower bound.
    lower = minimiser - rng.exponential(size=size) * (side != -1)
    upper = minimiser + rng.exponential(size=size) * (side != 1)
    forces = -side * rng.exponential(size=size) * np.sqrt(size)
    residual = matrix @ np.linalg.solve(matrix.T @ matrix, forces)
    return Fit(matrix=matrix, data=matrix @ minimiser - residual, lower=lower,
               upper=upper, minimiser=minimiser,
               start=np.clip(rng.standard_normal(size), lower, upper))


def error_of(fit: Fit, x: Floats) -> float:
    return float(np.abs(x - fit.minimiser).max())


def ours(fits: list[Fit]) -> list[Outcome]:
    problems = "".join(
        json.dumps({name: values.ravel().tolist()
                    for name, values in zip(Fit._fields, fit)})
        for fit in fits)
    output = subprocess.check_output(["go", "run", "./scripts/boundedfit"],
                                     input=problems, text=True, cwd=ROOT)
    results = [json.loads(line) for line in output.splitlines()]
    if not all(result["converged"] for result in results):
        raise SystemExit("a run did not converge")
    return [Outcome(calls=result["calls"],
                    error=error_of(fit, np.array(result["x"])))
            for fit, result in zip(fits, results)]


def theirs(fit: Fit, tolerances: dict[str, float]) -> Outcome:
    def value_and_gradient(x: Floats) -> tuple[float, Floats]:
        misfit = fit.matrix @ x - fit.data
        return float(misfit @ misfit) / 2, fit.matrix.T @ misfit

    result = optimize.minimize(
        value_and_gradient, fit.start, jac=True, method="L-BFGS-B",
        bounds=optimize.Bounds(fit.lower, fit.upper), options=tolerances)
    return Outcome(calls=2 * result.nfev, error=error_of(fit, result.x))


def cell(outcomes: list[Outcome]) -> str:
    calls, error = np.median(outcomes, axis=0)
    return f"{calls:.0f} ({error:.0e})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="of each size")
    args = parser.parse_args()
    print("The median calls, and in brackets the median largest error.\n")
    print("| Variables | dg |", " | ".join(TOLERANCES), "|\n|---|---|---|---|")
    ratios = []
    for size in SIZES:
        fits = [draw(size, np.random.default_rng([size, seed]))
                for seed in range(args.runs)]
        columns = [ours(fits)]
        columns += [[theirs(fit, tolerances) for fit in fits]
                    for tolerances in TOLERANCES.values()]
        print(f"| {size} |", " | ".join(map(cell, columns)), "|", flush=True)
        ratios += [[own.calls / other.calls for other in others]
                   for own, *others in zip(*columns)]
    for name, ratio in zip(TOLERANCES, np.median(ratios, axis=0)):
        print(f"The median of our calls over those of {name}: {ratio:.2f}")


if __name__ == "__main__":
    main()
