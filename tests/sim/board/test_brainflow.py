"""The simulated Cyton, read by OpenBCI's own recommended driver."""

import numpy as np
import pytest

from ictus_sim._board import VirtualBoard
from ictus_sim._synthetic import synthetic_recording
from support.wire import PATIENCE_S

brainflow = pytest.importorskip("brainflow", reason="BrainFlow is not installed")


@pytest.mark.parametrize(
    ("protocol", "board_id", "channels", "rate_hz"), [("cyton", 0, 8, 250), ("cyton-daisy", 2, 16, 125)]
)
def test_brainflow_reads_every_count(protocol, board_id, channels, rate_hz):
    recording = synthetic_recording(4, channels=channels, rate_hz=rate_hz, artefacts=[("drift", 3, 4)])
    with VirtualBoard(recording, protocol, speed=0) as board:
        try:
            brainflow.BoardShim.disable_board_logger()
        except OSError:
            pytest.skip("BrainFlow's wheel holds no library for this processor")
        parameters = brainflow.BrainFlowInputParams()
        parameters.serial_port = board.port
        driver = brainflow.BoardShim(board_id, parameters)
        driver.prepare_session()
        try:
            driver.start_stream()
            assert board.wait(PATIENCE_S)
            driver.stop_stream()
            rows = driver.get_board_data()
        finally:
            driver.release_session()
    invalid = protocol == "cyton-daisy"  # BrainFlow keeps a Daisy's first packet.
    counts = np.rint(rows[1 : channels + 1, invalid:].T / (4.5e6 / 24 / (2**23 - 1)))
    np.testing.assert_array_equal(counts, np.concatenate(list(recording.blocks())))
    assert (np.diff(rows[0]) % 256 == 250 // rate_hz).all()
