import numpy as np
import pytest

from ictus import Gap, IctusError, IctusWarning
from ictus_sim import open_recording
from support.recording_files import counts_of, noise, save, shape_of, table_text

STEP_UV = 0.022351744455307063
COUNTS = (noise(3000, 16) * 40 + 2_000_000).astype(int)
COUNTS[:, 1] = -(2**23)


def gui_text(kept, channels=8, rate=250, stated=True, step=1, delays=0):
    """As version 4 of the GUI writes it, stamped in bursts of half a second."""
    stamps = 1.6e12 + (kept // (rate // 2) + 1) * 500 + delays
    header = f"%OpenBCI Raw EEG Data\n{f'%Number of channels = {channels}' * stated}\n%Sample Rate = {rate}.0 Hz"
    rows = [
        (n * step % 256, *(COUNTS[n, :channels] * STEP_UV).round(2), 0.04, 0.42, 0.23, "12:00:53.329", int(stamp))
        for n, stamp in zip(kept, stamps, strict=True)
    ]
    return table_text(rows, header, ", ")


@pytest.mark.parametrize(("channels", "rate", "step"), [(8, 250, 1), (16, 125, 2)])
@pytest.mark.parametrize("stated", [True, False])
def test_gui_text_gives_back_the_converter_s_counts(tmp_path, channels, rate, step, stated):
    recording = open_recording(save(tmp_path / "a.txt", gui_text(np.arange(600), channels, rate, stated, step)))
    np.testing.assert_array_equal(counts_of(recording), COUNTS[:600, :channels])
    assert (recording.format.rate_hz, shape_of(recording), recording.start.year) == (rate, [600], 2020)


def test_a_ganglion_has_four_channels(tmp_path):
    recording = open_recording(save(tmp_path / "a.txt", gui_text(np.arange(600), 4, 200, stated=False)))
    np.testing.assert_allclose(recording.microvolts(), COUNTS[:600, :4] * STEP_UV, atol=0.03)


@pytest.mark.parametrize("lost", [1, 100, 255, 256, 258])
@pytest.mark.parametrize("at", [1000, 2040])
def test_lost_packets_are_gaps_even_in_whole_laps(tmp_path, lost, at):
    with pytest.warns(IctusWarning, match=f"{lost} missing"):
        recording = open_recording(save(tmp_path / "a.txt", gui_text(np.delete(np.arange(3000), slice(at, at + lost)))))
    assert shape_of(recording) == [at, Gap(lost), 3000 - at - lost]


def test_a_stall_that_is_caught_up_is_no_gap(tmp_path):
    numbers = np.arange(3000)
    delays = np.where((numbers >= 2000) & (numbers < 2375), 1500 - (numbers - 2000) // 125 * 500, 0)
    assert shape_of(open_recording(save(tmp_path / "a.txt", gui_text(numbers, delays=delays)))) == [3000]


@pytest.mark.parametrize("channels", [8, 16])
def test_an_sd_card_file(tmp_path, channels):
    rows = [[f"{n % 256:02X}", *(f"{count & 0xFFFFFF:06X}" for count in COUNTS[n, :channels])] for n in range(400)]
    rows[0] += ["FFB0", "0E60", "03B0"]
    rows[300] = rows[300][:3]
    path = save(tmp_path / "OBCI_01.TXT", table_text(rows, "%START AT\n00010C2B") + "%Total time mS:\n00005F53\n\0\0")
    with pytest.raises(IctusError, match="--rate"):
        open_recording(path)
    with pytest.warns(IctusWarning, match="1 missing"):
        recording = open_recording(path, rate_hz=250)
    np.testing.assert_array_equal(counts_of(recording), np.delete(COUNTS[:400, :channels], 300, axis=0))
    assert shape_of(recording) == [300, Gap(1), 99]


BOARDS = (
    "CYTON CYTON_DAISY GANGLION GANGLION_WIFI MUSE_2 MUSE_S_ATHENA UNICORN FREEEEG32 BRAINBIT CROWN GALEA BRAINALIVE"
)
BOARDS += " NTL_WIFI ANT_NEURO_EE_213 OB3000_24_CHANNELS"


def brainflow_files(folder, board):
    brainflow = pytest.importorskip("brainflow")
    facts = brainflow.BoardShim.get_board_descr(brainflow.BoardIds[f"{board}_BOARD"])
    data = noise(facts["num_rows"], 700)
    data[list(set(facts.get("resistance_channels", ())) - set(facts["eeg_channels"]))] = 50_000
    data[facts["package_num_channel"]] = np.arange(700) % 256
    data[facts["timestamp_channel"]] = 1.7e9 + np.arange(700) // 4 * 4 / facts["sampling_rate"]
    data[facts["marker_channel"]] = 0
    brainflow.DataFilter.write_file(data, str(folder / "a.csv"), "w")
    np.save(folder / "a.npy", data)
    return facts["sampling_rate"], data[facts["eeg_channels"]].T


@pytest.mark.parametrize("board", BOARDS.split())
def test_files_written_by_brainflow(tmp_path, board):
    rate, eeg = brainflow_files(tmp_path, board)
    for recording in map(open_recording, [tmp_path / "a.csv", tmp_path / "a.npy"]):
        assert recording.format.rate_hz == rate
        np.testing.assert_allclose(recording.microvolts(), eeg, atol=0.02)


@pytest.mark.parametrize("board", ["PIEEG", "NOTION_2"])
def test_a_width_that_fits_several_boards_is_reported_until_channels_are_chosen(tmp_path, board):
    _, eeg = brainflow_files(tmp_path, board)
    with pytest.warns(IctusWarning, match="columns fit several BrainFlow boards.*--channels"):
        np.testing.assert_allclose(open_recording(tmp_path / "a.csv").microvolts(), eeg, atol=0.02)
    np.testing.assert_allclose(open_recording(tmp_path / "a.csv", channels="2-9").microvolts(), eeg, atol=0.02)


def test_an_unknown_brainflow_board_asks_for_the_channels(tmp_path):
    data = np.column_stack([noise(600, 38), 1.7e9 + np.arange(600) / 250, np.zeros(600)])
    path = save(tmp_path / "a.csv", table_text(data, delimiter="\t"))
    with pytest.raises(IctusError, match="--channels"):
        open_recording(path)
    np.testing.assert_allclose(open_recording(path, channels="2-4").microvolts(), data[:, 1:4], atol=0.02)
