"""Where each public service is. Addresses change with releases, so they are data that a user's file can override."""

from __future__ import annotations

import json
import os
from pathlib import Path

from ....core.base.errors import UserError
from ....core.base.messages import first_few

BUILT_IN = Path(__file__).with_name("addresses.json")
VARIABLE = "CLAREIRA_ADDRESSES"
"""The name of the environment variable, and of the option in QGIS, that holds the path of the user's file."""
_FORMAT, _VERSION = "clareira-addresses", 1


def usual_address(service: str) -> str:
    return _read(BUILT_IN)[service]


def read_addresses(own_file: str = "") -> dict[str, str]:
    """The address of each service, by its name. The user's file need list only those that differ."""
    known = _read(BUILT_IN)
    if not (path := own_file or os.environ.get(VARIABLE)):
        return known
    own = _read(Path(path))
    if unknown := sorted(own.keys() - known.keys()):
        raise UserError(
            'The file of addresses "{path}" names a service that is not known: {names}. Use these: {known}.',
            path=path,
            names=first_few(unknown),
            known=", ".join(known),
        )
    return {**known, **own}


def _read(path: Path) -> dict[str, str]:
    try:
        content = json.loads(path.read_bytes())
        if content["format"] != _FORMAT:
            raise ValueError(content["format"])
        if content["version"] > _VERSION:
            raise UserError('"{path}" is from a newer Clareira. Update the plugin.', path=str(path))
        return {name: address.strip() for name, address in content["addresses"].items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise UserError(
            'The file of addresses "{path}" cannot be read ({cause}). Make it as a copy of "{built_in}", or take it '
            "out of Clareira's options.",
            path=str(path),
            cause=str(error),
            built_in=str(BUILT_IN),
        ) from error
