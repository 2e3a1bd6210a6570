"""Writes dgstab/_commands.pyi from the installed package's table of options. Run it after changing an option."""

from pathlib import Path

from dgstab import _table

HEADER = """# Written by python/stubs.py.
from collections.abc import Iterable
from os import PathLike
from typing import Any, TypeAlias

_One: TypeAlias = str | float | PathLike[str]
_Value: TypeAlias = _One | Iterable[_One] | None
"""
IN_MEMORY = ("mesh", "operator", "stiffness", "mass", "base", "penalty_matrix")


def parameter(keyword: str, is_flag: bool) -> str:
    if is_flag:
        return f"{keyword}: bool = False"
    kind = "Any" if keyword in IN_MEMORY else "int | None" if keyword == "threads" else "_Value"
    return f"{keyword}: {kind} = None"


def stubs() -> str:
    lines = [HEADER]
    for name in _table.COMMANDS:
        parameters = [parameter(keyword, is_flag) for keyword, (_, is_flag) in _table.keywords(name).items()]
        lines += [f"def {name}(", *(f"    {line}," for line in ["*", *parameters]), ") -> list[dict[str, Any]]: ..."]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent / "dgstab" / "_commands.pyi").write_text(stubs())
