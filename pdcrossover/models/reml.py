"""Restricted maximum likelihood by Newton's method, on sufficient statistics.

A subject's observations rotate into independent vectors of length q (1 or 2). Vectors with the same covariance form
a stratum, and only each stratum's cross products are needed, so an iteration costs the same for any number of subjects.
Covariances are linear in variance components, and the components are quadratic in free parameters (square
roots), so a variance of zero or a correlation of 1 is an ordinary minimum.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdcrossover.models.arrays import Flags, Floats, Ints, apply, diagonal, gram, inverse_root, transpose

_ITERATIONS = 200
_TOLERANCE = 1e-15  # On the fall in deviance that a further step promises.


@dataclass(frozen=True)
class Strata:
    """Sufficient statistics of T strata for a model with C variance components."""

    counts: Floats  # (A, T): vectors in each stratum
    cross: Floats  # (A, T * q * q, p + 1, p + 1): cross products of the columns and, last, the response
    unused: Flags  # (A, p): columns that are all zero
    loads: Floats  # (C, T, q, q): each component's part in each stratum's covariance
    padding: Floats  # (T, q, q): unit variance for the entries that a stratum lacks
    forms: Floats  # (C, C, C): component c is parameters' @ forms[c] @ parameters

    def select(self, analyses: Ints) -> "Strata":
        return replace(self, counts=self.counts[analyses], cross=self.cross[analyses], unused=self.unused[analyses])

    def weigh(self, weights: Floats) -> Floats:
        """Cross products under a (T, q, q) weight matrix, or under a stack of them."""
        analyses, size, *square = self.cross.shape
        weighed = weights.reshape(analyses, -1, size) @ self.cross.reshape(analyses, size, -1)
        return weighed.reshape(*weights.shape[:-3], *square)


@dataclass(frozen=True)
class Likelihood:
    """The deviance (-2 log likelihood) at given parameters, with the derivatives that fitting and df need."""

    components: Floats  # (A, C)
    coefficients: Floats  # (A, p)
    covariance: Floats  # (A, p, p)
    deviance: Floats
    gradient: Floats  # (A, C): by parameter
    hessian: Floats  # (A, C, C): by parameter
    jacobian: Floats  # (A, C, C): components by parameter
    information: Floats  # (A, C, C): the expected Hessian, by component
    first: Floats  # (A, C, p, p): X' V^-1 V_i V^-1 X
    second: Floats  # (A, C, C, p, p): X' V^-1 V_i V^-1 V_j V^-1 X


def evaluate(strata: Strata, parameters: Floats) -> Likelihood:
    half_jacobian = apply(strata.forms, parameters[:, None])
    components = apply(half_jacobian, parameters)
    variances = np.einsum("ac,ctuv->atuv", components, strata.loads) + strata.padding
    variances[strata.counts == 0] = np.eye(variances.shape[-1])
    precision, log_determinant = _invert(variances)
    loaded = precision[:, None] @ strata.loads
    twice_loaded = loaded[:, :, None] @ loaded[:, None]
    cross = strata.weigh(precision)
    first = strata.weigh(loaded @ precision[:, None])
    second = strata.weigh(twice_loaded @ precision[:, None, None])

    covariance, log_information = _invert(cross[:, :-1, :-1] + diagonal(strata.unused))
    coefficients = apply(covariance, cross[:, :-1, -1])
    residual = np.concatenate([-coefficients, np.ones((len(cross), 1))], axis=1)
    deviance = (strata.counts * log_determinant).sum(axis=1) + log_information + (cross[:, -1] * residual).sum(axis=1)

    pulled = apply(first, residual[:, None])
    projected = covariance[:, None] @ first[..., :-1, :-1]
    slope = (
        np.einsum("at,actuu->ac", strata.counts, loaded) - np.einsum("acii->ac", projected) - apply(pulled, residual)
    )
    information = (
        np.einsum("at,acdtuu->acd", strata.counts, twice_loaded)
        - 2 * np.einsum("aij,acdji->acd", covariance, second[..., :-1, :-1])
        + np.einsum("acij,adji->acd", projected, projected)
    )
    observed = np.einsum("ai,acdij,aj->acd", residual, second, residual)
    observed -= pulled[..., :-1] @ covariance @ transpose(pulled[..., :-1])
    jacobian = 2 * half_jacobian
    hessian = transpose(jacobian) @ (2 * observed - information) @ jacobian
    hessian += 2 * np.einsum("ac,cij->aij", slope, strata.forms)
    return Likelihood(
        components=components,
        coefficients=coefficients,
        covariance=covariance,
        deviance=deviance,
        gradient=apply(transpose(jacobian), slope),
        hessian=hessian,
        jacobian=jacobian,
        information=information,
        first=first[..., :-1, :-1],
        second=second[..., :-1, :-1],
    )


def minimise(strata: Strata, start: Floats, wanted: Flags) -> tuple[Floats, Flags]:
    """The REML parameters of the ``wanted`` analyses, and which converged. One that starts at 0 stays there."""
    parameters, step = start.copy(), np.zeros_like(start)
    best = np.full(len(start), np.inf)
    converged = np.zeros(len(start), dtype=bool)
    slack = 1e-11 * strata.counts.sum(axis=1)  # Near the minimum, rounding hides the fall in deviance.
    active = np.flatnonzero(wanted)
    for _ in range(_ITERATIONS):
        if not active.size:
            break
        at = evaluate(strata.select(active), parameters[active] + step[active])
        better = at.deviance <= best[active] + slack[active]
        newton, promise = _newton_step(at, start[active])
        moved = active[better]
        parameters[moved] += step[moved]
        best[moved] = at.deviance[better]
        step[active] = np.where(better[:, None], newton, step[active] / 2)
        done = better & (promise < _TOLERANCE)
        converged[active[better]] = promise[better] < 1e-8
        parameters[active[done]] += step[active[done]]
        active = active[~done]
    return parameters, converged


def component_covariance(at: Likelihood, start: Floats) -> Floats:
    """The covariance of the components from the observed information. It is zero across a boundary."""
    hessian, scale = _equilibrate(at, start)
    root, _ = inverse_root(hessian, np.full(len(start), 1e-9))
    return 2 * gram(at.jacobian @ (scale[:, :, None] * root))


def _equilibrate(at: Likelihood, start: Floats) -> tuple[Floats, Floats]:
    """The Hessian in units that make its diagonal about 1, with pinned parameters left out, and those units."""
    scale = np.abs(start) / np.sqrt(1 + np.abs(np.einsum("aii->ai", at.hessian)) * start**2)
    return at.hessian * scale[:, :, None] * scale[:, None], scale


def _newton_step(at: Likelihood, start: Floats) -> tuple[Floats, Floats]:
    """A step that goes downhill whatever the curvature, and the fall in deviance that it promises."""
    hessian, scale = _equilibrate(at, start)
    curvatures, directions = np.linalg.eigh(np.where(np.isfinite(hessian), hessian, 0.0))
    slopes = apply(transpose(directions), at.gradient * scale)
    lengths = -slopes / np.maximum(np.abs(curvatures), 1e-8)
    # A saddle, such as a variance of zero that should be positive, has no slope: step off it.
    saddle = (curvatures < -1e-6) & (np.abs(lengths) < 0.1)
    lengths = np.where(saddle, np.copysign(0.1, lengths), lengths)
    promise = np.abs(slopes * lengths).sum(axis=1) + saddle.any(axis=1)
    return apply(directions, lengths) * scale, promise


def _invert(matrices: Floats) -> tuple[Floats, Floats]:
    """Inverses and log determinants. The latter are NaN for matrices that are not positive definite."""
    sign, log_determinant = np.linalg.slogdet(matrices)
    valid = (sign > 0) & np.isfinite(log_determinant)
    inverse = np.linalg.inv(np.where(valid[..., None, None], matrices, np.eye(matrices.shape[-1])))
    return inverse, np.where(valid, log_determinant, np.nan)
