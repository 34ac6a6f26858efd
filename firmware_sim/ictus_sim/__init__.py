"""What stands in for patient and ADC: recordings, synthetic EEG and a virtual board."""
