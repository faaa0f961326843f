"""Errors meant for a person. Each message names the cause and the remedy."""


class BciError(Exception):
    """The root of all errors about input or equipment. The command line prints them without a traceback."""


class SettingsError(BciError):
    """A protocol, rig, list or option cannot be used as written."""


class RecordingError(BciError):
    """A recording or session folder is missing, broken or lacks what is needed."""


class ModelError(BciError):
    """A model cannot be fitted or read, or does not fit the data."""


class EquipmentError(BciError):
    """A stream, display, disk or process is not fit for the session."""
