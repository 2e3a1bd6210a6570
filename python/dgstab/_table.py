"""The commands as functions, made from the program's one table of options."""

import difflib
import inspect
import json
from collections.abc import Callable
from typing import Any

from . import _native, _operators
from ._call import Row, call

COMMANDS = {command["name"]: command for command in json.loads(_native.commands())}


def keywords(name: str) -> dict[str, tuple[str, bool]]:
    """Each keyword of a command, with its help and whether it is a flag."""
    known = {option.replace("-", "_"): (about, is_flag) for option, about, is_flag in COMMANDS[name]["options"]}
    if "rk" in known:
        known["method"] = ("Another name for rk", False)
    if "operator" in known:
        own = ("base", "penalty_matrix", "mass") if name == "penalty" else ("operator", "stiffness", "mass")
        known |= {keyword: (_operators.KEYWORDS[keyword], False) for keyword in own}
    return known | {"threads": ("The number of threads [default: one for each core]", False)}


def function(name: str) -> Callable[..., list[Row]]:
    known = keywords(name)

    def command(**options: Any) -> list[Row]:
        for keyword in options.keys() - known.keys():
            hint = "".join(f"; did you mean '{near}'?" for near in difflib.get_close_matches(keyword, known, n=1))
            raise TypeError(f"{name}() got an unexpected keyword argument '{keyword}'{hint}")
        return call(name, options)

    parameters = [
        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=False if is_flag else None)
        for keyword, (_, is_flag) in known.items()
    ]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__name__, command.__qualname__, command.__module__ = name, name, "dgstab"
    command.__doc__ = "\n".join(
        [
            f"{COMMANDS[name]['about']}.\n\nIt returns a dict for each row. A list runs every combination.\n",
            "Parameters\n----------",
            *(f"{keyword}\n    {about}" for keyword, (about, _) in known.items()),
        ]
    )
    return command
