"""Notes as clinicians type them, in an EDF+ and in a BIDS event file."""

import re
import warnings

import pytest

from ictus import IctusWarning
from ictus_sim import open_recording
from support.recording_files import edf_bytes, save, signal

QUIET = [signal("Cz", 64, 900, counts=[0] * 64 * 900)]


@pytest.fixture(params=["annotations", "event file"])
def read(request, tmp_path):
    def seizures_and_warnings(notes):
        inside = request.param == "annotations"
        if not inside:
            rows = "".join(f"{onset}\t{duration}\t{text}\n" for onset, duration, text in notes)
            save(tmp_path / "sub-1_events.tsv", "onset\tduration\ttrial_type\n" + rows)
        path = save(tmp_path / "sub-1_eeg.edf", edf_bytes(QUIET, notes=notes * inside))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", IctusWarning)
            return open_recording(path).seizures, " ".join(str(warning.message) for warning in caught)

    return seizures_and_warnings


def texts(block):
    return re.split(r"\s*[|\n]\s*", block.strip())


SEIZURES = texts("""
non-convulsive seizure | Nonconvulsive Seizure | focal non-motor seizure | seizure, no clinical signs | sz_foc_ia_nm
seizure without motor signs | seizure w/o clinical correlate | no clinical signs, electrographic seizure | NCSE | GTCS
no response during seizure | seizure (patient not responding) | seizure followed by post-ictal slowing | seizure no. 2
seizure, button pressed | non-clinical seizure | subclinical sz | Seizure2 | EEGSeizure | possible seizure? | siezure
status epilepticus | tonic-clonic | typical absence | FBTC | Krampfanfall | crise épileptique | Comment/Seizure | fnsz
no clinical seizure but electrographic seizure | seizure off medication | seizure over left temporal | seizure onset
seizure without alarm | seizure, not a spike
SZ | seizure, did not wake | seizure during pre-surgical test | seizure with no aura | seizure free of artefact
""")
NOT_SEIZURES = texts("""
no seizure | non-seizure | nonseizure | NoSeizure | not a seizure | no evidence of seizure activity | seizure-free
no clinical or electrographic seizures | seizure: none | seizure ruled out | r/o seizure | seizure not confirmed
non-epileptic seizure | psychogenic seizure | pseudoseizure | seizure-like movements | seizure button
seizure (false alarm) | XLSeizure | post-ictal slowing | pre-seizure baseline | kein Anfall | pas de crise | aura
приступ | 癫痫发作 | ictal-interictal continuum
nesz | absence of seizures | history of seizures | clinical event | onset | offset | Detector: seizure
""")


@pytest.mark.parametrize("text", SEIZURES)
def test_a_seizure_counts_whatever_else_is_denied(read, text):
    assert read([(10, 30, text)]) == (((10, 40),), "")


@pytest.mark.parametrize("text", NOT_SEIZURES)
def test_a_text_that_does_not_count_is_named(read, text):
    seizures, warning = read([(10, 0, text)])
    assert (seizures, repr(text) in warning) == ((), True)


def test_other_notes_pass_in_silence(read):
    others = "interictal spike|Sleep stage W|size check|stimulus onset|EEG start|end|A1+A2 OFF|ictus alarm|no data"
    assert read([(10 + place, 0, text) for place, text in enumerate(others.split("|"))]) == ((), "")


@pytest.mark.parametrize(
    "marks",
    texts("""
    10 EEG seizure onset; 18 clinical seizure onset; 40 seizure end
    10 sz onset over T3; 40 sz end
    10 sz onset; 20 seizure, stops talking; 25 sz spreads over right side; 40 sz over
    10 seizure start; 15 seizure, eyes off camera; 40 End of seizure
    10 EEG onset; 14 clinical onset; 35 clinical end; 40 EEG offset
    10 SZ EVENT # (EEG SZ); 40 Z ELECTROGRAPHIC END
    10 UEO; 40 definite off
    10 seizure onset; 12 seizure onset; 38 seizure end; 40 seizure end
    10 Seizure 1: start; 40 Seizure 1 - end, post-ictal slowing
    10 start of the second seizure; 40 end of the second seizure
    10 sz; 20 sz over left temporal; 40 seizure now over
    10 sz_on; 40 sz_off
    10 szstart; 40 szend
    10 seizure; 40 end
    10 Anfallsbeginn; 40 Anfallsende
    10 début de crise; 40 fin de la crise
    10 seizure begins, no clinical signs; 40 seizure stopped without medication
    """),
)
@pytest.mark.parametrize("length", [0, 0.004])
def test_one_seizure_from_its_first_onset_to_its_last_end(read, marks, length):
    notes = [(int(mark.split()[0]), length, mark.split(maxsplit=1)[1]) for mark in marks.split("; ")]
    assert read(notes) == (((10, 40),), "")


@pytest.mark.parametrize(
    ("notes", "seizures", "warning"),
    [
        ([(10, 0, "onset"), (40, 0, "offset")], ((10, 40),), "'onset' does not say of what"),
        ([(10, 0, "sz onset"), (400, 0, "EEG onset"), (440, 0, "sz end")], ((10, 11), (400, 440)), "marks at 10 s"),
        ([(10, 0, "sz onset"), (60, 0, "sz onset"), (80, 0, "sz end")], ((10, 11), (60, 80)), "marks at 10 s"),
        ([(10, 0, "sz 1"), (15, 0, "sz 2 onset"), (80, 0, "sz 2 end")], ((10, 11), (15, 80)), "marks at 10 s"),
        ([(10, 0, "sz onset"), (40, 0, "sz end"), (90, 0, "sz end")], ((10, 40), (90, 91)), "marks at 90 s"),
        ([(10, 0, "seizure"), (890, 0, "END")], ((10, 11),), "marks at 10 s"),
        ([(10, 0, "sz on"), (40, 0, "sz on"), (40, 0, "sz off"), (50, 0, "sz off")], ((10, 40), (40, 50)), ""),
        ([(10, 20, "sz"), (10, 0, "sz onset"), (60, 0, "EEG onset"), (80, 0, "sz end")], ((10, 30), (60, 80)), ""),
        ([(10, 5, "seizure onset"), (40, 5, "seizure end")], ((10, 40),), ""),
        ([(10, 0, "seizure onset"), (850, 0, "seizure end")], ((10, 850),), ""),
    ],
)
def test_marks_that_are_missing_or_far_apart(read, notes, seizures, warning):
    found, warned = read(notes)
    assert found == seizures
    assert warning in warned if warning else not warned
