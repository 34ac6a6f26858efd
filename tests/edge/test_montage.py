import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus import IctusError
from ictus._montage import Derivation, derive_montage, electrodes, inputs_of
from support.recording_files import TEN_TWENTY

BANANA = (  # noqa: SIM905
    "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2 Fz-Cz Cz-Pz"
).split()
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6", "O1": "01"}
BETWEEN = [f"{row}{number}" for row in ("AF", "FC", "CP", "PO", "FT", "TP") for number in range(1, 9)]


def names(labels):
    return [channel.label for channel in derive_montage(labels)]


@pytest.mark.parametrize(
    "spell",
    [
        str,
        str.upper,
        lambda name: OLD_NAMES.get(name, name),
        lambda name: name.ljust(4, "."),
        lambda name: f"EEG {name.upper()}-REF",
        lambda name: f"{name}-Avg",
        lambda name: f"{name}-CS2",
        lambda name: f" eeg.{name} ",
        lambda name: f"{name}-A1",
    ],
)
@settings(max_examples=5)
@given(order=st.permutations(TEN_TWENTY))
def test_every_spelling_and_order_gives_the_double_banana(spell, order):
    montage = derive_montage([spell(name) for name in order])
    assert [channel.label for channel in montage] == BANANA
    assert [f"{order[channel.plus]}-{order[channel.minus]}" for channel in montage] == BANANA


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Fp1 C3 O2", "Fp1-C3 O2"),
        ("F8", "F8"),
        ("T8-P8 T8-P8", "T8-P8"),
        ("T8-P8-0 T8-P8-1", "T8-P8"),
        ("P7-T7 FT9-FT10 T3-T5", "T7-P7 FT9-FT10"),
        ("ch2 Pz-Oz ch1", "Pz-Oz ch2 ch1"),
        ("EEG EEG", "EEG EEG"),
        ("01 02 03", "01 02 03"),
        ("F3-M2 C3-M2 C4-M1 P3-M1", "F3-C3 C4-M1 P3-M1"),
        ("F3-Cz C3-Cz P3-Cz Fz-Cz", "F3-C3 C3-P3 Fz-Cz"),
        ("F3 C3 FC5", "F3-C3 FC5"),
    ],
)
def test_small_montages(labels, expected):
    assert names(labels.split()) == expected.split()


@pytest.mark.parametrize("reference", TEN_TWENTY)
def test_a_reference_among_the_electrodes_still_gives_every_pair(reference):
    sites = [name for name in TEN_TWENTY if name != reference]
    montage = derive_montage([f"EEG {name}-{reference}" for name in sites])
    read = [f"{sites[plus]}-{reference if minus is None else sites[minus]}" for _, plus, minus in montage]
    assert read == [channel.label for channel in montage]
    assert sorted(sorted(pair.split("-")) for pair in read) == sorted(sorted(pair.split("-")) for pair in BANANA)


def test_a_recorded_pair_is_taken_as_it_is():
    assert derive_montage(["T7", "P7", "P7-T7", "T7-P7"]) == (Derivation("T7-P7", 3, None),)


def test_electrodes_between_a_full_set_are_left_out():
    assert names(BETWEEN + TEN_TWENTY) == BANANA


def test_a_large_cap_is_sampled_from_end_to_end():
    assert inputs_of(derive_montage([f"E{number}" for number in range(128)])) == list(range(0, 128, 4))


def test_no_labels():
    with pytest.raises(IctusError, match="at least one"):
        derive_montage([])


@pytest.mark.parametrize(
    ("label", "expected"),
    [("EEG T3-T5", ("T7", "P7")), ("FPZ-LE", ("Fpz",)), ("C3-A2", ("C3",)), ("ch1", ()), ("ECG", ()), ("", ())],
)
def test_electrodes(label, expected):
    assert electrodes(label) == expected


SITES = st.sampled_from(TEN_TWENTY + BETWEEN[:12])
REFERENCES = SITES | st.sampled_from(["Ref", "A1", "A2", "Avg"])


@settings(max_examples=100)
@given(st.lists(SITES | st.builds("{}-{}".format, SITES, REFERENCES) | st.text(max_size=4), min_size=1, max_size=90))
def test_the_used_labels_give_the_same_montage_again(labels):
    montage = derive_montage(labels)
    inputs = inputs_of(montage)
    assert 1 <= len(montage) <= 32
    assert len(inputs) <= 32
    again = derive_montage([labels[index] for index in inputs])
    assert [(label, inputs[plus], minus if minus is None else inputs[minus]) for label, plus, minus in again] == list(
        montage
    )
