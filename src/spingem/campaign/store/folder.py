"""The file `campaign.json`, which holds a campaign's settings and its list of samples."""

import json
from contextlib import AbstractContextManager
from pathlib import Path

from spingem.campaign.spec.definition import Definition
from spingem.campaign.spec.plan import Plan
from spingem.errors import InputError
from spingem.parallel.shards import locked
from spingem.support.atomic import replacing

FORMAT = 2  # the newest; see `Definition.version`
DEFINITION_FILE = "campaign.json"


def read_definition(folder: Path) -> tuple[Definition, Plan]:
    path = folder / DEFINITION_FILE
    if not path.is_file():
        raise InputError(f"{folder} holds no campaign: it has no {DEFINITION_FILE}")
    try:
        stored = json.loads(path.read_bytes())
        if (version := stored["format"]) <= FORMAT:
            return Definition.from_json(stored["definition"]), Plan.from_json(stored)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a campaign's definition: {fault}") from None
    raise newer_format(path, version, FORMAT)


def newer_format(path: Path, version: int, known: int) -> InputError:
    return InputError(
        f"{path} has format {version}, and this spingem reads up to {known}; install a newer one"
    )


def write_definition(folder: Path, definition: Definition, plan: Plan) -> None:
    """Replace the file in one step: a crash leaves the old one or the new. Needs `defining`."""
    stored = {"format": definition.version, "definition": definition.to_json(), **plan.to_json()}
    with replacing(folder / DEFINITION_FILE) as file:
        file.write(f"{json.dumps(stored, indent=1)}\n".encode())


def defining(folder: Path) -> AbstractContextManager[None]:
    """The lock on the definition. Jobs of an array that start together take turns here."""
    return locked(folder / ".campaign.lock")
