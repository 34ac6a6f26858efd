"""`ictus evaluate`"""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from ictus import IctusError, load_model
from ictus._cli import BAD_INPUT, DONE, add_detector_options, complain
from ictus._files import refuse_overwriting, write_whole
from ictus_tools._commands.recording_options import reading_options
from ictus_tools._commands.training_options import add_training_options
from ictus_tools._tables import text_table

if TYPE_CHECKING:
    from ictus_tools._cases import Collection
    from ictus_tools._evaluate import Evaluation, Figures

EXAMPLE = "ictus evaluate recordings/ --recipe default -o results"
_SUFFIXES = ("json", "svg", "html")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_detector_options(parser)
    add("--recipe", metavar="NAME", help="cross-validate this recipe with whole subjects left out, in place of a model")
    add("--folds", type=int, default=5, metavar="N", help="folds of subjects for --recipe (default: 5)")
    add("--ablate", action="store_true", help="with --recipe: also without each feature family, and line length alone")
    add(
        "--personal",
        choices=("adapt", "calibrate"),
        action="append",
        help="also compare such personal models with the general one, in time order",
    )
    add("--include-seen", action="store_true", help="also score the model's training subjects, apart and marked")
    add("-o", "--output", type=Path, metavar="DIR", help="write evaluation.json, .svg and .html here")
    add("--json", action="store_true", help="print JSON in place of the tables")
    add("--dask", metavar="ADDRESS", help="run on the Dask cluster with this scheduler, or on a new one: local")
    add_training_options(parser)


def execute(args: argparse.Namespace) -> int:
    from ictus_tools._cases import collect, workers

    if args.recipe and args.model:
        raise IctusError("give --model or --recipe, not both")
    if args.ablate and not args.recipe:
        raise IctusError("--ablate needs --recipe")
    collection = collect(args.data, reading_options(args))
    outputs = [args.output / f"evaluation.{suffix}" for suffix in _SUFFIXES] if args.output else []
    for output in outputs:
        refuse_overwriting(output, collection.inputs)
    with workers(args.jobs, args.dask):
        evaluation, figures = _evaluate(args, collection)
    for failure in evaluation.failures:
        complain(failure)
    figures["failed"] = [*collection.failures, *evaluation.failures]
    print(json.dumps(figures, indent=1) if args.json else _as_text(figures))
    if outputs:
        _save(outputs, evaluation, figures)
    return BAD_INPUT if figures["failed"] else DONE


def _evaluate(args: argparse.Namespace, collection: "Collection") -> tuple["Evaluation", "Figures"]:
    from ictus_models._recipes import ablations, find_recipe
    from ictus_tools._cases import warn_of_guessed_subjects
    from ictus_tools._evaluate import (
        cross_validation,
        evaluate_model,
        evaluate_personal,
        figures_of,
        left_out_models,
        total_of,
    )

    cases, options = collection.cases, {"engine": args.engine, "preset": args.preset}
    recipe = find_recipe(args.recipe) if args.recipe else None
    if recipe:
        warn_of_guessed_subjects(collection)
        models = left_out_models(recipe, cases, args.seed, args.folds)
        evaluation = cross_validation(models, cases, **options)
    else:
        model = load_model(args.model)
        evaluation = evaluate_model(model, cases, include_seen=args.include_seen, **options)
        models = {result.case.subject: model for result in evaluation.results if not result.seen}
    figures = figures_of(evaluation)
    recordings = list(zip(collection.entries, cases, strict=True))
    if args.personal:
        figures["personal"] = {m: evaluate_personal(m, models, recordings, args.seed, **options) for m in args.personal}
    if recipe and args.ablate:
        figures["ablations"] = {recipe.name: figures["unseen"]["total"]}
        for variant in ablations(recipe):
            models = left_out_models(variant, cases, args.seed, args.folds)
            figures["ablations"][variant.name] = total_of(cross_validation(models, cases, **options).results)
    return evaluation, figures


def _as_text(figures: "Figures") -> str:
    from ictus_tools._evaluate import KEY, comparisons_of, sections_of, tables_of

    parts = [figures["method"]]
    for title, section in sections_of(figures):
        parts += [title, *map(text_table, tables_of(section))]
    parts += [f"{text_table(rows)}\n{remark}" for rows, remark in comparisons_of(figures)]
    if figures["failed"]:
        parts.append(f"{len(figures['failed'])} recordings could not be read, and are in no figure.")
    return "\n\n".join([*parts, KEY])


def _save(outputs: list[Path], evaluation: "Evaluation", figures: "Figures") -> None:
    from ictus_tools._evaluate import sections_of
    from ictus_tools._report import evaluation_page, tradeoff_plot

    json_path, plot_path, page_path = outputs
    write_whole(json_path, json.dumps(figures, indent=1) + "\n")
    write_whole(plot_path, tradeoff_plot(*sections_of(figures)[0], standalone=True))
    write_whole(page_path, evaluation_page(figures, evaluation.results))
