import numpy as np
import pytest

from bci_online.analysis.methods.erp_waves import TIMES_MS
from bci_online.analysis.n2pc_yes_no import deflection_uv, lateral_waves


def test_the_eog_deflection_is_the_strongest_tenth_of_a_second():
    assert deflection_uv(5 - 40.0 * ((TIMES_MS >= 300) & (TIMES_MS < 350))) == pytest.approx(-20)


def test_the_lateral_wave_has_the_known_sign_on_real_eeg(shared):
    data = np.load(shared / "recordings" / "lateral-cueing.npz")
    left, right = (data["ch_names"].tolist().index(name) for name in ("P7", "P8"))
    contra, ipsi = lateral_waves(data["X"], data["y_right"] == 0, left, right)
    assert (contra - ipsi)[(data["times"] >= 0.2) & (data["times"] <= 0.3)].mean() == pytest.approx(-3.8, abs=0.2)
