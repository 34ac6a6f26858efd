"""The Learn button."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ictus import Model
from ictus._files import refuse_overwriting, write_whole
from ictus_models._personal import adapt
from ictus_tools._cases import collect, workers


def learn(folder: Path, general: Model, options: Mapping[str, Any], output: Path) -> dict[str, object]:
    """What `ictus train FOLDER --adapt -o OUTPUT` does, with its account as data."""
    collection = collect([folder], options, for_adapting=True)
    refuse_overwriting(output, [*collection.inputs, Path(general._source)])
    with workers(None):
        made = adapt(general, collection.cases)
    write_whole(output, made.model._content)
    return {
        "file": str(output.absolute()),
        "name": output.name,
        "better": made.better,
        "table": made.table(),
        "notes": made.notes(),
        "problems": [*made.warnings, *collection.failures],
    }
