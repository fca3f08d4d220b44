"""The minimiser of unsmoothed total variation, for judging solvers."""

import math

from common import Floats

import numpy as np


def gradient(u: Floats) -> Floats:
    g = np.zeros((2, *u.shape))
    g[0, :-1] = u[1:] - u[:-1]
    g[1, :, :-1] = u[:, 1:] - u[:, :-1]
    return g


def divergence(p: Floats) -> Floats:
    d: Floats = p[0] + p[1]
    d[1:] -= p[0, :-1]
    d[:, 1:] -= p[1, :, :-1]
    return d


def length(p: Floats) -> Floats:
    norm: Floats = np.sqrt(p[0] * p[0] + p[1] * p[1])
    return norm


def minimiser(f: Floats, weight: float, tolerance: float) -> Floats:
    """Run accelerated Chambolle-Pock until the RMS error is proven small.

    The objective is 1-strongly convex, so half the squared error is at most
    the duality gap.
    """
    u, extrapolated, p = f.copy(), f.copy(), np.zeros((2, *f.shape))
    tau, sigma = 1.0, 1 / 8
    while True:
        for _ in range(50):
            p += sigma * gradient(extrapolated)
            p /= np.maximum(1, length(p) / weight)
            change = tau / (1 + tau) * (f + divergence(p) - u)
            theta = 1 / math.sqrt(1 + tau)
            u += change
            extrapolated = u + theta * change
            tau, sigma = tau * theta, sigma / theta
        d = divergence(p)
        primal = np.sum((u - f) ** 2) / 2 + weight * length(gradient(u)).sum()
        gap = primal + np.sum(d * (f + d / 2))
        if 2 * gap <= tolerance ** 2 * f.size:
            return u
