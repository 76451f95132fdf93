"""A Markov chain that can be saved after any sweep and taken up again."""

import json
from collections.abc import Mapping
from dataclasses import fields

import numpy as np

from regdist.quarterly.maths.gibbs import Parameters, starting_values, sweep
from regdist.quarterly.maths.latent import LatentPath
from regdist.quarterly.maths.model import Estimate, Model


class Chain:
    """Of the sweeps after the burn-in, `keep` evenly spaced ones are recorded."""

    def __init__(self, model: Model, rng: np.random.Generator, *, burn: int, draws: int, keep: int) -> None:
        self._model, self._rng, self._burn, self._draws, self._keep = model, rng, burn, draws, min(keep, draws)
        self._latent, self._state, self.done = LatentPath(model), starting_values(model), 0
        # Chains start apart, or R-hat could not tell that they fail to meet.
        self._state.log_variance += rng.standard_normal(len(model.names)) * np.sqrt(
            np.minimum(model.volatility.start_variance, 1)
        )
        regions = model.annual.shape[1]
        shape = (model.quarters, 1 + regions)
        self._tally = Estimate(
            np.zeros(shape),
            np.zeros((1, self._keep, *shape), np.float32),
            np.zeros(shape),
            np.zeros((regions, model.indicators.shape[2])),
        )
        self._log_variances = np.zeros((self._keep, regions))

    @property
    def finished(self) -> bool:
        return self.done == self._burn + self._draws

    def advance(self, sweeps: int) -> None:
        with np.errstate(all="ignore"):  # each step checks its own result, and names the series
            for _ in range(min(sweeps, self._burn + self._draws - self.done)):
                path = sweep(self._latent, self._state, self._rng)
                self.done += 1
                number, beyond = divmod((self.done - self._burn) * self._keep, self._draws)
                if number > 0 and beyond < self._keep:
                    self._record(path, number - 1)

    def _record(self, path: np.ndarray, number: int) -> None:
        model, (growth, draws, volatility, effects) = self._model, self._tally
        # The conditional mean has the same expectation as the draw, and far less noise.
        growth += model.growth(self._latent.path()) / self._keep
        volatility += self._state.precisions(model)[:, model.nation :] ** -0.5 / self._keep
        effects += self._state.coefficients(model)[model.nation + 1 :, model.window + 1 :] / self._keep
        draws[0, number] = model.growth(path)
        self._log_variances[number] = self._state.log_variance[:, model.nation + 1 :].mean(axis=0)

    def save(self) -> dict[str, np.ndarray]:
        """`Estimate`'s fields, complete once the chain is finished, and all that `restore` needs."""
        stream = json.dumps(self._rng.bit_generator.state)
        progress = {"log_variances": self._log_variances, "done": np.array(self.done), "stream": np.array(stream)}
        return self._tally._asdict() | vars(self._state) | progress

    def restore(self, saved: Mapping[str, np.ndarray]) -> None:
        self._tally = Estimate(*(saved[name].copy() for name in Estimate._fields))
        self._state = Parameters(*(saved[field.name].copy() for field in fields(Parameters)))
        self._log_variances = saved["log_variances"].copy()
        self._rng.bit_generator.state, self.done = json.loads(str(saved["stream"])), int(saved["done"])
