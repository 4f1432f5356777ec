"""The paper's equations, one trial at a time and as they are printed.

It shares no code with `repro.pmu`: it is the check of the fast path, and the benchmark's baseline.
"""

import numpy as np

ALPHA = np.exp(2j * np.pi / 3)
H = np.array([[1, 1, 1], [1, ALPHA, ALPHA**2], [1, ALPHA**2, ALPHA]])


def sigma2(s):
    return 3 / 10 ** (s.snr_db / 10)


def magnitudes_and_angles(s):
    a = np.pi / 4
    angles = [a + s.epsilon_a, a - 2 * np.pi / 3 + s.epsilon_b, a + 2 * np.pi / 3 + s.epsilon]
    return np.array([s.beta_a, s.beta_b, s.beta]), np.array(angles)


def phasors(s):
    V, phi = magnitudes_and_angles(s)
    return np.sqrt(2) / 6 * H @ (V * np.exp(1j * phi))


def waveform(s, noise):
    gamma, n = 2 * np.pi / s.N, np.arange(s.N + s.K - 1)
    v = np.sqrt(sigma2(s)) * noise
    theta = gamma * (1 + s.delta_hz / s.nominal_hz) * n
    if s.rocof_hz_s:
        theta = theta + np.pi * s.rocof_hz_s * ((n - n.mean()) / (s.N * s.nominal_hz)) ** 2
    for phase, (V, phi) in enumerate(zip(*magnitudes_and_angles(s), strict=True)):
        for p, a in enumerate(s.harmonics, start=1):
            v[phase] += V * a * np.cos(p * (theta + phi))
    return v


def sequences(s, v):
    gamma = 2 * np.pi / s.N
    X = np.empty((3, s.K), dtype=complex)
    for k in range(s.K):
        n = np.arange(k, k + s.N)
        X[:, k] = np.sqrt(2) / s.N * (v[:, n] * np.exp(-1j * gamma * n)).sum(axis=1)
    return H @ X / 3


def trial(s, rng):
    return sequences(s, waveform(s, rng.standard_normal((3, s.N + s.K - 1))))


def model(s, delta_hz):
    """P, Q, ẽ1 and ẽ2."""
    gamma, N, k, d = 2 * np.pi / s.N, s.N, np.arange(s.K), delta_hz / s.nominal_hz
    P = np.sin(gamma * N * d / 2) / (N * np.sin(gamma * d / 2)) if d else 1
    Q = np.sin(gamma * N * (2 + d) / 2) / (N * np.sin(gamma * (2 + d) / 2))
    P, Q = P * np.exp(1j * gamma * d * (N - 1) / 2), Q * np.exp(-1j * gamma * (2 + d) * (N - 1) / 2)
    return P, Q, np.exp(1j * gamma * d * k), np.exp(-1j * gamma * (2 + d) * k)


def whitener(s):
    R = [[max(s.N - abs(k - m), 0) for m in range(s.K)] for k in range(s.K)]
    values, vectors = np.linalg.eigh(2 * sigma2(s) / (3 * s.N**2) * np.array(R))
    return vectors @ np.diag(values**-0.5) @ vectors.T


def log_likelihood(s, plus, minus, c_plus, c_minus, delta_hz):
    P, Q, e1, e2 = model(s, delta_hz)
    W = whitener(s)
    first = W @ (plus - P * c_plus * e1 - Q * np.conj(c_minus) * e2)
    second = W @ (minus - P * c_minus * e1 - Q * np.conj(c_plus) * e2)
    return -2 * s.K * np.log(np.pi) - np.linalg.norm(first) ** 2 - np.linalg.norm(second) ** 2


def glrt(s, plus, minus, delta_hz):
    P, Q, e1, e2 = model(s, delta_hz)
    W = whitener(s)
    e1, e2, plus, minus = W @ e1, W @ e2, W @ plus, W @ minus
    z_plus = np.conj(P) * np.vdot(e1, plus) + Q * np.vdot(minus, e2)
    z_minus = np.conj(P) * np.vdot(e1, minus) + Q * np.vdot(plus, e2)
    kappa1 = abs(P) ** 2 * np.vdot(e1, e1).real + abs(Q) ** 2 * np.vdot(e2, e2).real
    kappa2 = 2 * np.conj(P) * Q * np.vdot(e1, e2)
    determinant = kappa1**2 - abs(kappa2) ** 2
    c_minus = (kappa1 * z_minus - kappa2 * np.conj(z_plus)) / determinant
    return np.sqrt(determinant / kappa1) * (abs(c_minus) - s.r)


def angle_frequency(s, plus):
    steps = [np.angle(plus[k + 1] * np.conj(plus[k])) for k in range(s.K - 1)]
    return s.nominal_hz / (2 * np.pi / s.N) * sum(steps) / s.K


def statistics(s, rng):
    """GLRT, GLRT with known frequency, and VUF of one fresh trial."""
    _, plus, minus = trial(s, rng)
    return (
        glrt(s, plus, minus, angle_frequency(s, plus)),
        glrt(s, plus, minus, s.delta_hz),
        np.mean(abs(minus)) / np.mean(abs(plus)),
    )


def free_fit(s, v, delta_hz):
    """RSS₆, Ĉ−, and the variance of Ĉ− if σ² is 1."""
    theta = 2 * np.pi / s.N * (1 + delta_hz / s.nominal_hz) * np.arange(v.shape[1])
    design = np.stack([np.cos(theta), -np.sin(theta)], axis=1)
    (real, imaginary), rss, *_ = np.linalg.lstsq(design, v.T)
    c_minus = np.sqrt(2) / 6 * H[2] @ (real + 1j * imaginary)
    return rss.sum(), c_minus, np.trace(np.linalg.inv(design.T @ design)) / 6


def balanced_fit(s, v, delta_hz):
    """RSS₂."""
    theta = 2 * np.pi / s.N * (1 + delta_hz / s.nominal_hz) * np.arange(v.shape[1])
    theta = np.concatenate([theta, theta - 2 * np.pi / 3, theta + 2 * np.pi / 3])
    return np.linalg.lstsq(np.stack([np.cos(theta), np.sin(theta)], axis=1), v.ravel())[1][0]


def positive_fit(s, plus, delta_hz):
    """The residual of V+ alone, and the GLRT from it."""
    P, Q, e1, e2 = model(s, delta_hz)
    W = whitener(s)
    design = W @ np.stack([P * e1, Q * e2], axis=1)
    fit = np.linalg.lstsq(design, W @ plus)[0]
    variance = np.linalg.inv(design.conj().T @ design)[1, 1].real
    return np.linalg.norm(W @ plus - design @ fit) ** 2, (abs(fit[1]) - s.r) / np.sqrt(variance)
