"""Several small networks, fitted apart and merged into one."""

import copy

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

SOFTENING = 3
"""The merged network's logit is divided by this. Its scores then stay off 0 and 1, where averaging them over channels
and time would no longer tell strong evidence from overwhelming."""


class Committee:
    """One network's verdict on a new patient depends much on its random start; the mean of several logits does less."""

    def __init__(self, seed: int, members: int = 3, hidden: tuple[int, ...] = (48, 16), epochs: int = 14) -> None:
        self._networks = [
            MLPClassifier(
                hidden, alpha=0.03, batch_size=512, learning_rate_init=0.003, max_iter=epochs, random_state=own
            )
            for own in np.random.SeedSequence(seed).generate_state(members).tolist()
        ]

    def fit(self, rows: NDArray[np.float64], labels: NDArray[np.int64]) -> Pipeline:
        """Returns a plain scaler and network, which export like any other."""
        scaler = StandardScaler().fit(rows)
        scaled = scaler.transform(rows).astype(np.float32)
        for network in self._networks:
            network.set_params(batch_size=min(network.batch_size, len(rows))).fit(scaled, labels)
        first, *middle, last = zip(*(network.coefs_ for network in self._networks), strict=True)
        *hidden_biases, last_biases = zip(*(network.intercepts_ for network in self._networks), strict=True)
        share = 1 / (len(self._networks) * SOFTENING)
        weights = [np.hstack(first), *(block_diag(*layer) for layer in middle), share * np.vstack(last)]
        biases = [*map(np.concatenate, hidden_biases), share * np.sum(last_biases, axis=0)]
        merged = copy.copy(self._networks[0])
        merged.coefs_, merged.intercepts_ = ([_tidy(array) for array in arrays] for arrays in (weights, biases))
        return make_pipeline(scaler, merged)


def _tidy(array: NDArray[np.floating]) -> NDArray[np.float64]:
    """Weights of unused units decay to subnormal numbers, which are very slow to multiply."""
    return np.where(np.abs(array) < 1e-8, 0, array).astype(np.float64)
