import numpy as np
import pytest

from ictus import Gap, IctusError, IctusWarning
from ictus_sim import Recording, open_recording
from ictus_sim._recordings.channels import other_kind
from support.recording_files import TEN_TWENTY, edf_bytes, noise, save, shape_of, signal, used


@pytest.fixture
def opened(tmp_path):
    def open_with(labels, **options):
        return open_recording(save(tmp_path / "rec.edf", edf_bytes([signal(label) for label in labels])), **options)

    return open_with


NOT_EEG = "ECG,EEG EKG1-REF,EOG(L),HEOG,E1-M2,LOC-ROC,EMG submental,Status,STI 014,Trigger,Time (s),t,t [ms],timestamp"
NOT_EEG += ",Sample Index,Unnamed: 0,Accel Channel 0,acc_x,AccX,gyro_z,SpO2,VNS,PHOTIC PH,EEG.Counter,AF3_CQ,DC01"
NOT_EEG += ",EEG.RawCq,EEG.BatteryPercent,Delta_TP9,AF3_THETA,HSI_AF7,lowAlpha,HeadBandOn"
EEG = "Fp1,T3,T7..,EEG T4-LE,N1,EEG(sec),EEG unspecified,ch1,EXG Channel 0,x,LTemporal3,E17,A0,value,RAW_TP9"


@pytest.mark.parametrize("label", NOT_EEG.split(","))
def test_other_signals_are_known_by_their_labels(label):
    assert other_kind(label)


@pytest.mark.parametrize("label", EEG.split(","))
def test_eeg_is_not_mistaken_for_them(label):
    assert other_kind(label) is None


def test_where_electrodes_are_named_only_they_are_eeg(opened):
    with pytest.warns(IctusWarning, match="not behind ear; choose"):
        assert used(opened(["C3", "behind ear", "ECG", "FC5"])) == ["C3", "FC5"]
    assert used(opened(["C3", "G1", "G2"])) == ["C3", "G1", "G2"]
    assert used(opened(["behind ear", "FC5", *TEN_TWENTY])) == TEN_TWENTY


def test_a_file_without_eeg_names_the_flag(opened):
    with pytest.raises(IctusError, match=r"'ECG': not EEG: heart.*--channels"):
        opened(["ECG", "EOG"])


@pytest.mark.parametrize("channels", ["ecg, T7", "2-3", [3, "EEG T3-REF"]])
def test_channels_are_chosen_by_label_electrode_or_number(opened, channels):
    assert used(opened(["Cz", "EEG T3-REF", "ECG"], channels=channels)) == ["EEG T3-REF", "ECG"]


@pytest.mark.parametrize("channels", ["Pz", "0", "3"])
def test_an_unknown_channel_lists_those_there_are(opened, channels):
    with pytest.raises(IctusError, match="Cz, ECG"):
        opened(["Cz", "ECG"], channels=channels)


def test_more_than_32_channels_are_thinned_with_a_warning(opened):
    labels = [f"G{number}" for number in range(64)]
    with pytest.warns(IctusWarning, match="32 of 64"):
        assert used(opened(labels)) == labels[::2]


@pytest.mark.parametrize(
    "options", [{"rate_hz": 0}, {"rate_hz": float("nan")}, {"rate_hz": 1e9}, {"unit": "furlong"}, {"unit": -1}]
)
def test_impossible_options(opened, options):
    with pytest.raises(IctusError, match=r"--rate|--unit"):
        opened(["Cz"], **options)


def test_an_array_of_microvolts():
    microvolts = noise(1000, 2)
    microvolts[100:150] = np.nan
    with pytest.warns(IctusWarning, match="50 missing samples"):
        recording = Recording.from_microvolts(microvolts, 100, ["C3", "C4"], seizures=[(6, 7), (1, 3)])
    np.testing.assert_allclose(recording.microvolts(), microvolts, atol=1 / 64)
    assert shape_of(recording) == [100, Gap(50), 850]
    assert (recording.path, recording.duration_s, recording.seizures) == (None, 10, ((1, 3), (6, 7)))
    with pytest.raises(IctusError, match=r"\(samples, channels\)"):
        Recording.from_microvolts(microvolts.T, 100, ["C3", "C4"])


def test_an_mne_raw_keeps_its_types_bad_channels_and_cropping():
    mne = pytest.importorskip("mne")
    microvolts = noise(2000, 4)
    info = mne.create_info(["C3", "lead II", "C4", "EOG"], 100, ["eeg", "ecg", "eeg", "eeg"])
    info["bads"] = ["C4"]
    raw = mne.io.RawArray(microvolts.T * 1e-6, info, verbose="error")
    recording = open_recording(raw.set_annotations(mne.Annotations([8], [3], ["seizure"])).crop(5))
    assert (used(recording), recording.seizures, recording.duration_s) == (["C3"], ((3, 6),), 15)
    np.testing.assert_allclose(recording.microvolts(), microvolts[500:, :1], atol=1 / 64)
    with pytest.raises(IctusError, match="from_microvolts"):
        open_recording(microvolts)
