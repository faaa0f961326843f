import numpy as np

from bci_online.analysis.cvep_ring import boundary_rows


def test_boundary_targets_are_the_odd_places():
    boundary, other = boundary_rows(np.array([[6.0, 3, 1], [2, 8, 0], [0, 0, 10]]), ["1", "2", "3"])
    assert list(boundary.values()) == ["boundary", 20, 0.8, 0.05, 0.15]
    assert list(other.values()) == ["non-boundary", 10, 0.8, 0.2, 0]
