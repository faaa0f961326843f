"""Our own BIDS export as a recording."""

import pytest

from bci_online import decode_recording, train_model
from bci_online.analysis.export.bids import export


def selections(path, model):
    return [event.option for event in decode_recording(path, model, "fixed") if event.event == "selection"]


@pytest.mark.parametrize("name", ["patient", "yes_no", "ring"])
def test_an_export_trains_a_model_that_selects_in_it_as_in_the_session(request, tmp_path, name):
    session = request.getfixturevalue(name)
    export([session], tmp_path / "bids", with_text=True)
    model = train_model([tmp_path / "bids"])
    assert model.simulated
    exported = selections(tmp_path / "bids", model)
    assert len(exported) >= 12 and exported == selections(session, model)
