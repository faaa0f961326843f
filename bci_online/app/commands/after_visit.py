"""report and export-bids."""


def report() -> None:
    raise NotImplementedError


def export_bids() -> None:
    raise NotImplementedError
