"""Refuses an option that is given two values and can use only one."""

import copy
from typing import Any

from typer.core import TyperCommand, TyperOption

from motifgraph.runtime.errors import InputError, listed


class CheckedCommand(TyperCommand):
    """Left to itself, typer keeps the last value of such an option, and says nothing."""

    # The context's class is click's or, in later versions, private to typer.
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        written = self._all_values(ctx, args)
        rest = super().parse_args(ctx, args)  # First, so that --help always answers.
        for option in self.params:
            if isinstance(option, TyperOption) and not option.multiple:
                _require_one(ctx, option, written.get(str(option.name), []))
        return rest

    def _all_values(self, ctx: Any, args: list[str]) -> dict[str, Any]:
        """Return every value of each option, from a copy of the command in which all repeat."""
        twin = copy.copy(self)
        twin.params = [copy.copy(parameter) for parameter in self.params]
        for parameter in twin.params:
            if isinstance(parameter, TyperOption):
                parameter.multiple = True
        values, _, _ = twin.make_parser(ctx).parse_args(list(args))  # It empties the list.
        return values


def _require_one(ctx: Any, option: TyperOption, values: Any) -> None:
    # An option that was not given may have a placeholder, in place of a list.
    if not isinstance(values, list) or len(set(values)) < 2:
        return
    if option.secondary_opts:
        raise InputError(
            f"{option.opts[0]} and {option.secondary_opts[0]} contradict each other. Give one."
        )
    # Two spellings, such as 1 and 1.0, may be one value.
    if len({option.process_value(ctx, value) for value in values}) > 1:
        raise InputError(
            f"{'/'.join(option.opts)} takes one value in this command, but was given "
            f"{listed(dict.fromkeys(values))}. Give one."
        )
