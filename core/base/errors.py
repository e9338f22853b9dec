"""The two ways in which a run stops on purpose."""

from __future__ import annotations

from functools import partial
from typing import Any

from .messages import Message


class UserError(Exception):
    """A fault that the user can mend. Its text names the layer, the cause and the remedy."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.message = Message(template, **values)
        super().__init__(str(self.message))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), self.message.template, **self.message.values), ()


class ComputerError(UserError):
    """A fault of the computer, such as a missing package, which says nothing about the inputs."""


def nothing_to_analyse(layer: str) -> UserError:
    """The error to raise when every pixel of the named layer is masked or nodata."""
    return UserError(
        'Nothing is left to analyse in "{layer}": every pixel is masked, or is nodata in it or in an image that it is '
        "compared with. Check the mask and the clouds.",
        layer=layer,
    )


class Cancelled(Exception):
    """The user asked the run to stop."""
