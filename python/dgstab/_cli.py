"""The `dgstab` command. With meshio installed, it reads meshio's formats too."""

import signal
import sys
import tempfile
from pathlib import Path

from . import _meshes, _native


def _converted(arguments: list[str], folder: Path) -> list[str]:
    """The arguments, with each mesh that the program cannot read replaced by a Gmsh copy."""
    result = list(arguments)
    for place, (before, argument) in enumerate(zip(["", *arguments], arguments, strict=False)):
        prefix = argument[:7] if argument.lower().startswith("--mesh=") else ""
        if prefix or before.lower() == "--mesh":
            value = argument[len(prefix) :]
            names = [value] if Path(value).is_file() else value.split(",")
            for index, name in enumerate(names):
                if _meshes.needs_writing(name):
                    names[index] = str(_meshes.save(name, folder / f"{index}-{Path(name).name}.msh"))
            result[place] = prefix + ",".join(names)
    return result


def main() -> int:
    # Python's own handler would wait for the whole run.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with tempfile.TemporaryDirectory() as folder:
        try:
            arguments = _converted(sys.argv[1:], Path(folder))
        except _native.InputError as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        return _native.command_line(["dgstab", *arguments])
