"""The live view of the signals: EEG traces, electrodes, gaze and timing."""
