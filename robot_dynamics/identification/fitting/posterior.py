"""Weigh the equations against the prior, taking both the weights and its width from the data.

A joint's equations count by the inverse of their residuals' variance, and for less where those
residuals are correlated in time, as a wrong friction curve makes them. The width of each group of
the prior is the one that makes the data most probable (MacKay's evidence).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.identification.fitting.consistency import constrained_minimum
from robot_dynamics.identification.fitting.equations import Equations, rms
from robot_dynamics.identification.fitting.prior import USUAL_WIDTH, Prior

_WIDTH_VOTES = 2.0
"""The usual width counts as this many determined unknowns of each group."""
_WIDEST = 30.0
_OUTLIER = 3.0
"""Beyond this many deviations, a residual's weight falls with its square."""
_FIRST_NOISE, _LEAST_NOISE = 1e-2, 3e-4
"""As shares of a joint's torque. From a large start, noise would be left to explain everything."""
_ROUNDS = 12
_FOLDS = 5


@dataclass(frozen=True, eq=False)
class Weights:
    """The user's choices, or None: each joint's torque error, and the prior's width."""

    noise: FloatArray | None = None
    width: float | None = None


@dataclass(frozen=True, eq=False)
class Posterior:
    """The cost is |(rows @ x - targets)|^2 + |x / widths|^2, with rows for each window."""

    prior: Prior
    rows: FloatArray
    targets: FloatArray
    widths: FloatArray

    @cached_property
    def information(self) -> tuple[FloatArray, FloatArray]:
        """The normal equations of all windows."""
        return self._normal_equations(slice(None))

    @cached_property
    def best(self) -> FloatArray:
        """The most probable x of a real arm."""
        matrix, pull = self.information
        return constrained_minimum(matrix + np.diag(self.widths**-2), pull, self.prior.constraints)

    def held_out(self) -> Iterator[tuple[slice, FloatArray]]:
        """Yield consecutive parts of the windows, each with the x that the others give."""
        ends = np.unique(np.linspace(0, len(self.rows), _FOLDS + 1).astype(int))
        given = self.prior.constraints
        nearby = replace(given, inside=self.best + 1e-3 * (given.inside - self.best))
        for start, stop in pairwise(ends):
            overlapping = self._normal_equations(slice(max(start - 1, 0), stop + 1))
            matrix, pull = map(np.subtract, self.information, overlapping)
            hessian = matrix + np.diag(self.widths**-2)
            yield slice(start, stop), constrained_minimum(hessian, pull, nearby, roughly=True)

    def _normal_equations(self, windows: slice) -> tuple[FloatArray, FloatArray]:
        rows = self.rows[windows].reshape(-1, len(self.widths))
        return rows.T @ rows, rows.T @ self.targets[windows].ravel()


def weigh(equations: Equations, prior: Prior, coupling: FloatArray, given: Weights) -> Posterior:
    """Return the posterior after refitting and reweighing in turn."""
    columns = equations.columns @ prior.changes
    missed = equations.torque - equations.columns @ prior.centre
    size = np.maximum(rms(equations.torque), rms(missed))
    size += 1e-3 * size.max() + 1e-9
    variances = np.broadcast_to(np.square(_FIRST_NOISE * size), missed.shape)
    widths = np.full(len(prior.groups), given.width or USUAL_WIDTH)
    for round_ in range(_ROUNDS + 1):
        weights = 1 / np.sqrt(variances)
        posterior = Posterior(prior, columns * weights[..., np.newaxis], missed * weights, widths)
        if round_ == _ROUNDS:
            break
        x, covariance, widths = _with_likeliest_widths(posterior, is_free=given.width is None)
        leverage = np.einsum("wjx,wjx->wj", posterior.rows @ covariance, posterior.rows)
        residuals = (missed - columns @ x) / np.sqrt(np.maximum(1 - leverage, 1e-3))
        friction = prior.values(x)[-2 * len(coupling) : -len(coupling)]
        sticking = np.square(equations.stillness * friction) @ np.square(coupling)
        variances = _variances(residuals, sticking, _LEAST_NOISE * size, given.noise)
    return posterior


def covariance_of(information: FloatArray, widths: FloatArray) -> FloatArray:
    """Return (information + diag(widths)^-2)^-1. It is positive definite in spite of rounding."""
    strengths, directions = np.linalg.eigh(information * np.outer(widths, widths))
    root = widths[:, np.newaxis] * directions / np.sqrt(1 + np.maximum(strengths, 0))
    return root @ root.T


def _with_likeliest_widths(
    posterior: Posterior, is_free: bool
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return the unconstrained x, its covariance, and the widths that they suggest."""
    (matrix, pull), groups, widths = posterior.information, posterior.prior.groups, posterior.widths
    covariance = covariance_of(matrix, widths)
    x = covariance @ pull
    if is_free:
        determined = np.bincount(groups, np.clip(1 - np.diag(covariance) / widths**2, 0, 1))
        squares = np.bincount(groups, x * x) + _WIDTH_VOTES * USUAL_WIDTH**2
        widths = np.minimum(np.sqrt(squares / (determined + _WIDTH_VOTES)), _WIDEST)[groups]
    return x, covariance, widths


def _variances(
    residuals: FloatArray, sticking: FloatArray, least: FloatArray, given: FloatArray | None
) -> FloatArray:
    """`sticking` is the variance that dry friction of unknown direction adds."""
    squares = np.square(residuals)
    noise = squares.mean(axis=0) + least**2
    for _ in range(4):
        trust = noise / (noise + sticking)
        capped = np.minimum(squares, _OUTLIER**2 * noise)
        noise = np.average(capped, axis=0, weights=trust) + least**2
    variances = np.maximum((noise if given is None else given**2) + sticking, squares / _OUTLIER**2)
    if given is not None:
        return variances
    return variances * _correlation_length(residuals / np.sqrt(variances))


def _correlation_length(series: FloatArray) -> FloatArray:
    """Return, for each column, how many rows tell as much as one independent row."""
    spectrum = np.fft.rfft(series, 2 * len(series), axis=0)
    products = np.fft.irfft(np.abs(spectrum) ** 2, axis=0)[: len(series)]
    correlations = products[1:] / (products[0] + 1e-300)
    return 1 + 2 * np.sum(correlations * np.cumprod(correlations > 0, axis=0), axis=0)
