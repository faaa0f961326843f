"""A pyRiemann pipeline as a decoder. Once installed: bci-online train FILE.xdf --decoder riemann --out MODEL"""

from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bci_online.plugins import Decoder, DecodingMethod, Preprocessing, pipeline_decoder


class XdawnTangentSpace(DecodingMethod):
    kind = "erp"
    summary = "Logistic regression in the tangent space of xDAWN covariances"
    preprocessing = Preprocessing(low_hz=1.0, high_hz=20.0, rate_hz=64.0, start_s=0.0, stop_s=0.8)

    def build(self) -> Decoder:
        covariances = XdawnCovariances(nfilter=2, estimator="oas", xdawn_estimator="oas")
        return pipeline_decoder(make_pipeline(covariances, TangentSpace(), LogisticRegression()), self.summary)
