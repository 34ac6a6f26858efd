"""`ictus export`"""

import argparse
import csv
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from ictus import IctusError, load_model
from ictus._cli import DONE
from ictus._files import refuse_overwriting
from ictus._text import open_text, printable

EXAMPLE = "ictus export forest.joblib --samples features.csv -o forest.onnx"
_LEADING_COLUMNS = ("time_s", "channel", "quality", "label")
_MOST_ROWS = 200_000


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "estimator",
        type=Path,
        help="a fitted classifier saved by joblib or pickle. Loading it runs its code: use your own",
    )
    add("--samples", type=Path, required=True, metavar="CSV", help="what it was fitted on, from ictus features --raw")
    add("-o", "--output", type=Path, required=True, metavar="MODEL", help="the model file to write")
    add(
        "--like",
        type=Path,
        metavar="MODEL",
        help="take rate, filters, window and alarm from this model, not the default",
    )
    add("--classes", metavar="LIST", help="names for the estimator's classes, in its order; one is seizure")
    add("--threshold", type=float, default=0.5, metavar="SCORE", help="the alarm threshold (default: 0.5)")
    add("--subjects", default="", metavar="LIST", help="whom it was trained on, so that evaluate knows them")


def execute(args: argparse.Namespace) -> int:
    from ictus_models import export_model

    refuse_overwriting(args.output, [args.estimator, args.samples, *filter(None, [args.like])])
    like = load_model(args.like)
    estimator = _load_estimator(args.estimator)
    features, samples = _read_samples(args.samples)
    try:
        model = export_model(
            estimator,
            args.output,
            replace(like.pipeline, features=features),
            samples,
            classes=args.classes and _names(args.classes),
            alarm=replace(like.alarm, threshold=args.threshold, resting_score=args.threshold / 2),
            subjects=_names(args.subjects),
        )
    except IctusError as error:
        raise IctusError(f"{args.estimator} with {args.samples}: {error}") from None
    window = f"{model.pipeline.window_s:g} s windows at {model.pipeline.rate_hz:g} Hz"
    print(printable(f"wrote {args.output}: {len(features)} features of {window}; classes {', '.join(model.classes)}"))
    return DONE


def _names(listed: str) -> list[str]:
    return [name.strip() for name in listed.split(",") if name.strip()]


def _load_estimator(path: Path) -> Any:
    import joblib

    try:
        return joblib.load(path)
    except OSError:
        raise
    except Exception as error:  # unpickling can raise anything
        raise IctusError(f"{path}: it is not an estimator saved by joblib or pickle: {error!r}") from None


def _read_samples(path: Path) -> tuple[list[str], list[list[int]]]:
    """The features that the header names, and the first rows."""
    with open_text(path) as file:
        lines = (line for line in file if line.strip(" ,;\t\r\n"))
        first = next(lines, "")
        delimiter = max("\t;", key=first.count) if "\t" in first or ";" in first else ","
        try:
            header = [name.strip() for name in next(csv.reader([first], delimiter=delimiter), [])]
            columns = [place for place, name in enumerate(header) if name and name.lower() not in _LEADING_COLUMNS]
            rows = csv.reader(islice(lines, _MOST_ROWS), delimiter=delimiter)
            return [header[place] for place in columns], [[int(row[place]) for place in columns] for row in rows]
        except (ValueError, IndexError, csv.Error) as error:
            raise IctusError(f"{path}: it is not a table of whole numbers from ictus features --raw: {error}") from None
