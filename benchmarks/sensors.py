"""What an eye tracker and a photodiode add, with virtual participants."""

from benchmarks.simulated_runs import NO_TRACKER, STRENGTHS, SimulatedRun, summaries, total
from benchmarks.tables import Table, share, simulated

TRIALS = 30
ALWAYS_SELECTS = {"decision": {"stop": "fixed"}, "phases": {"calibration": {"trials": 24, "check_from": None}}}
LAG_S = (0.02, 0.05)


def gaze(seeds: range) -> list[Table]:
    """Three flashes of each disc, so that accuracy is not at its ceiling. The eyes behave alike in calibration."""
    online, rows = {"online": {"task": "cued", "trials": TRIALS, "paradigm": {"repetitions": 3}}}, []
    for attention in ("split", "overt"):
        rows.append([f"{attention.capitalize()} attention"])
        for rig in (NO_TRACKER, {}):
            people = [{"strength": strength, "attention": attention} for strength in STRENGTHS]
            done = summaries(
                SimulatedRun("patient-hex", seed, online, each, ALWAYS_SELECTS, rig)
                for each in people
                for seed in seeds
            )
            rows[-1].append(f"{share(total(done, 'right'), total(done, 'scored')):.1%}")
    return [Table([f"{simulated(seeds)} of each strength", "Without gaze", "With gaze"], rows)]


def photodiode(seeds: range) -> list[Table]:
    online, rows = {"online": {"task": "cued", "trials": TRIALS, "paradigm": {"cycles": 2}}}, []
    for title, light in (
        ("Each onset from the photodiode", {}),
        ("The flip plus the mean lag", {"size_px": 0, "lag_s": sum(LAG_S) / 2}),
    ):
        rig = NO_TRACKER | {"photodiode": light}
        done = summaries(
            SimulatedRun("cvep-ring", seed, online, {"lag_s": LAG_S}, ALWAYS_SELECTS, rig) for seed in seeds
        )
        rows.append([title, f"{share(total(done, 'right'), TRIALS * len(done)):.1%}"])
    return [Table([simulated(seeds), "Right"], rows)]
