"""pyntbci's classifiers and stopping rules."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pyntbci.classifiers import eCCA, rCCA
from pyntbci.stopping import BayesStopping, CriterionStopping, DistributionStopping, MarginStopping
from sklearn.base import BaseEstimator

from bci_online.decoders.contract import Preprocessing
from benchmarks.real_recordings import Person

RATE_HZ = 120
PREPROCESSING = Preprocessing(6.0, 30.0, RATE_HZ, order=2)
STEP_S = 0.1
CLASSIFIERS = ("eCCA", "rCCA")

# Each rule with the classifier that it wraps. Bayes stopping needs rCCA's templates and inner products.
RULES: dict[str, tuple[str, Callable[..., BaseEstimator]]] = {
    "eCCA, margin rule": ("eCCA", partial(MarginStopping, target_p=0.95)),
    "eCCA, beta rule": ("eCCA", partial(DistributionStopping, target_p=0.95)),
    "rCCA, margin rule": ("rCCA", partial(MarginStopping, target_p=0.95)),
    "rCCA, beta rule": ("rCCA", partial(DistributionStopping, target_p=0.95)),
    "rCCA, Bayes rule BDS0": ("inner", partial(BayesStopping, method="bds0")),
    "rCCA, Bayes rule BDS1": ("inner", partial(BayesStopping, method="bds1")),
    "rCCA, Bayes rule BDS2": ("inner", partial(BayesStopping, method="bds2")),
    "rCCA, learned fixed length": ("rCCA", partial(CriterionStopping, optimization="target", target=0.95)),
}


class Pyntbci:
    """One person's whole trials (trials, channels, samples), as pyntbci takes them."""

    def __init__(self, person: Person) -> None:
        train, test = (person.collector(part, PREPROCESSING).gather().trials for part in ("train", "test"))
        self.train, self.test = (np.stack([np.hstack(each.epochs.epochs) for each in run]) for run in (train, test))
        self.labels, self.targets = np.array([each.start.target for each in train]), np.array(person.targets)
        first = train[0].epochs
        self.stimulus = np.repeat(np.asarray(first.codes), round(RATE_HZ / first.bit_rate), axis=1)

    def accuracy(self, classifier: str, seconds: float) -> float:
        fitted = self._classifier(classifier).fit(self.train, self.labels)
        return float(np.mean(fitted.predict(self.test[..., : round(seconds * RATE_HZ)]) == self.targets))

    def stopped(self, rule: str) -> tuple[np.ndarray, np.ndarray]:
        """Per test trial, whether the rule's selection was right, and its seconds. The trial's end forces one."""
        classifier, make = RULES[rule]
        n_samples, step = self.test.shape[2], round(STEP_S * RATE_HZ)
        stopping = make(self._classifier(classifier), STEP_S, RATE_HZ, max_time=n_samples / RATE_HZ)
        stopping.fit(self.train, self.labels)
        chosen, seconds = np.full(len(self.test), -1), np.zeros(len(self.test))
        for stop in [*range(step, n_samples, step), n_samples]:
            if (waiting := chosen < 0).any():
                chosen[waiting], seconds[waiting] = stopping.predict(self.test[waiting, :, :stop]), stop / RATE_HZ
        return chosen == self.targets, seconds

    def _classifier(self, name: str) -> BaseEstimator:
        if name == "eCCA":
            return eCCA(lags=None, fs=RATE_HZ, cycle_size=self.stimulus.shape[1] / RATE_HZ)
        metric = "inner" if name == "inner" else "correlation"
        return rCCA(self.stimulus, RATE_HZ, "duration", onset_event=True, encoding_length=0.3, score_metric=metric)
