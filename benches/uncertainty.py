"""Times `uncertainty` beside numpy and chaospy on the threshold queue: 4 parameters, degree 4, 6 points.

`npm run bench -- chaos` runs it. It needs numpy; chaospy takes part if it is installed.
Every contender solves 1,296 chains and gives four moments and all indices for 11 states, and they must agree.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import importlib.util
import itertools
import json
import resource
import statistics
import subprocess
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
NAMES = ["alpha", "mu", "beta", "lambda"]
MEAN, SD = np.array([3, 7.3, 4, 2]), np.array([0.04, 0.02, 0.02, 0.04])
STATES = [(0, 0)] + [(n, broken) for n in range(1, 6) for broken in (0, 1)]
PAIRS = list(itertools.combinations(range(4), 2))
RESULTS = ["mean", "variance", "skewness", "kurtosis"]
RESULTS += [f"{kind}({name})" for kind in ("first", "total") for name in NAMES]
RESULTS += [f"second({NAMES[i]},{NAMES[j]})" for i, j in PAIRS]
REPEATS = 41


def stationary(points):
    alpha, mu, beta, arrive = points.T
    rates = np.zeros((len(points), 11, 11))
    for i, (n, broken) in enumerate(STATES):
        serving = n > 0 and not broken
        for enabled, target, rate in [
            (n < 5, (n + 1, broken), arrive),
            (serving, (n - 1, 0), mu),
            (serving, (n, 1), alpha),
            (broken and n >= 3, (n, 0), beta),
        ]:
            if enabled:
                rates[:, STATES.index(target), i] += rate
                rates[:, i, i] -= rate
    rates[:, -1, :] = 1
    return np.linalg.solve(rates, np.eye(11)[-1])


def with_numpy():
    """All solves in one batch, and the indices from conditional means."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    weights /= weights.sum()
    values = stationary(MEAN + SD * np.array(list(itertools.product(nodes, repeat=4))))
    joint = np.einsum("a,b,c,d->abcd", *[weights] * 4)[..., None]
    mean = joint.ravel() @ values
    centred = values - mean
    variance, third, fourth = (joint.ravel() @ centred**k for k in (2, 3, 4))

    def average(array, axis):
        return (array * weights.reshape([-1 if other == axis else 1 for other in range(5)])).sum(axis, keepdims=True)

    def index(inside, pure):
        part = centred.reshape(6, 6, 6, 6, 11)
        for axis in range(4):
            if axis in inside:
                part = part - average(part, axis)
            elif pure:
                part = average(part, axis)
        return (joint * part**2).sum((0, 1, 2, 3)) / variance

    indices = [index([i], pure) for pure in (True, False) for i in range(4)] + [index(pair, True) for pair in PAIRS]
    return np.array([mean, variance, third / variance**1.5, fourth / variance**2, *indices])


def with_chaospy():
    import chaospy

    law = chaospy.J(*[chaospy.Normal(0, 1) for _ in NAMES])
    nodes, weights = chaospy.generate_quadrature(5, law, rule="gaussian")
    basis = chaospy.generate_expansion(4, law, normed=True)
    fit = chaospy.fit_quadrature(basis, nodes, weights, stationary(MEAN + SD * nodes.T))
    moments = [chaospy.E(fit, law), chaospy.Var(fit, law), chaospy.Skew(fit, law), chaospy.Kurt(fit, law) + 3]
    second = chaospy.Sens_m2(fit, law)
    return np.array([*moments, *chaospy.Sens_m(fit, law), *chaospy.Sens_t(fit, law), *(second[p] for p in PAIRS)])


def table(results):
    values = {(result["name"], result["of"]): result["value"] for result in results}
    return np.array([[values[name, f"n={n},broken={broken}"] for n, broken in STATES] for name in RESULTS])


def with_tailrace(*flags):
    laws = [f"--vary={name}=normal({mean},{sd})" for name, mean, sd in zip(NAMES, MEAN, SD)]
    command = [ROOT / "target/release/tailrace", "uncertainty", ROOT / "models/threshold_queue.prism", *laws]
    command += ["--stationary", "--degree=4", "--points=6", "--threads=1", "--json", *flags]
    return subprocess.run(command, check=True, capture_output=True).stdout


def children_time():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(work, clock):
    start = clock()
    result = work()
    return clock() - start, result


def main():
    expected = with_numpy()

    def show(name, seconds, found):
        gap = 0 if found is None else np.abs(found / expected - 1).max()
        print(f"{name:<52}{1000 * seconds:10.1f} ms" + (f"   within {gap:.0e} of numpy" if gap else ""), flush=True)
        assert gap < 1e-4

    def parsed(text):
        return table(json.loads(text)["results"])

    def start_only():
        subprocess.run([ROOT / "target/release/tailrace", "--version"], check=True, capture_output=True)

    contenders = [
        (f"numpy {np.__version__}, CPU", with_numpy, time.process_time, lambda found: found),
        ("tailrace, CPU of the whole process", with_tailrace, children_time, parsed),
        ("the same with 20 Monte Carlo solves, not 1,000", lambda: with_tailrace("--runs=20"), children_time, parsed),
        ("of which starting a process, as numpy is spared", start_only, children_time, lambda _: None),
    ]
    # Taking turns spreads any other load evenly over the contenders.
    rounds = [[timed(work, clock) for _, work, clock, _ in contenders] for _ in range(REPEATS)]
    for (name, _, _, read), runs in zip(contenders, zip(*rounds)):
        show(name, statistics.median(seconds for seconds, _ in runs), read(runs[0][1]))
    script = ["npx", "tsx", "benches/uncertainty.browser.ts"]
    page = json.loads(subprocess.run(script, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)
    found = table(page["results"])
    show("Chromium, wall time from Run to the drawn charts", statistics.median(page["seconds"]), found)
    show("the same, CPU of all the browser's processes", statistics.median(page["cpu"]), found)
    if importlib.util.find_spec("chaospy"):
        show("chaospy, CPU", *timed(with_chaospy, time.process_time))


if __name__ == "__main__":
    main()
