"""Measure accuracy on the real footage, print it beside the committed scores, and update those.

A row is one clip run one way, such as "scenes, camera: fireplace_logs". Its figures are cached
under a digest of the source, so a run that was stopped carries on where it was.
"""

import argparse
import sys

from accuracy import scores
from accuracy.footage import CACHE, DATA, digest, walker_clips
from accuracy.measures import WALKER_SEEDS, Figures, Row, all_rows
from accuracy.running import in_parallel
from rrpcp_app.cli.common import progress_bar

# What the figures depend on.
SOURCES = (
    "rrpcp_core/**/*.py", "app/rrpcp_app/run/*.py", "app/rrpcp_app/sources/**/*.py",
    "app/rrpcp_app/evaluation/*.py", "tools/accuracy/*.py", "tools/lights.py",
    "rrpcp_core/**/*.npz", "tools/accuracy/trees/*.npz", "app/rrpcp_app/measure/*.py",
)  # fmt: skip
# The rows that the tests hold: short clips of every kind.
QUICK = (
    "scenes, camera: doorway_from_ceiling",
    "scenes, camera: thermal_room_man",
    "scenes, camera: trailcam_ir_fox",
    "scenes, camera: snow_forest_road",
    "scenes, camera: lakeside_trees_wind_mist",
    "scenes, recording: carpark_car_cyclist_walker",
    "scenes, recording: rain_windscreen_bare_trees",
    "events, camera: triggered",
    "events, recording: tree",
    "events, recording: rain",
    "events, recording: meadow",
    "events, recording: cyclist",
    "events, recording: cars",
    "tracks: campus",
    "counts, recording: road_junction",
    "masks, plain: highwayI",
    "masks, plain: caviar2",
    "masks, plain: illumination",
    "masks, sparse: highway",
    "masks, sparse: traffic",
    "masks, hard: camouflage",
    "masks, hard: blizzard",
    "masks, hard: shade",
    "masks, board: office in training",
    "masks, lit: caviar2 sign",
    "masks, lit: caviar2 lamp",
    "masks, lit: canoe grey",
    "masks, lit: canoe dusk",
)


def measure(row: Row) -> Figures:
    return {name: round(value, 3) for name, value in row.measure().items()}


def measure_all(rows: list[Row], workers: int) -> scores.Scores:
    cache = CACHE / f"scores-{digest(*SOURCES)}.json"
    known = scores.read(cache)
    missing = [row for row in rows if row.name not in known]
    if any(row.part.startswith("walkers") for row in missing):
        for seed in WALKER_SEEDS:  # here, or two workers would write the same clips
            walker_clips(seed)
    with progress_bar() as bar:
        measured = bar.track(
            in_parallel(measure, missing, workers), len(missing), description="Rows"
        )
        for row, figures in zip(missing, measured, strict=True):
            known[row.name] = figures
            scores.write(cache, known)
    return {row.name: known[row.name] for row in rows}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", help="Only the rows whose names contain one of these.")
    add("--quick", action="store_true", help="Only the rows that the tests hold.")
    add("--clips", action="store_true", help="Print each row, and not only the totals.")
    add("--check", action="store_true", help="Write nothing, and exit with 1 on a loss.")
    add("--workers", type=int, default=2, help="The number of processes.")
    args = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"the footage is not at {DATA}")
    every = all_rows()
    rows = [row for row in every if any(word in row.name for word in args.words or [""])]
    rows = [row for row in rows if row.name in QUICK or not args.quick]
    if not rows:
        parser.error(f"no row matches; their names are in {scores.COMMITTED}")

    now, committed = measure_all(rows, args.workers), scores.read(scores.COMMITTED)
    before = {name: committed[name] for name in now if name in committed}
    if args.clips:
        print(scores.table(now, before), end="\n\n")
    print(scores.table(scores.totals(now), scores.totals(before)))
    lost = [loss for name in before for loss in scores.losses(name, before[name], now[name])]
    print(*lost, sep="\n")
    if not args.check:
        kept = {row.name: committed[row.name] for row in every if row.name in committed}
        scores.write(scores.COMMITTED, kept | now)
    return int(args.check and bool(lost))


if __name__ == "__main__":
    sys.exit(main())
