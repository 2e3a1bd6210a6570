"""One function for each command. Their stubs are written by python/stubs.py."""

from . import _table

globals().update({name: _table.function(name) for name in _table.COMMANDS})
