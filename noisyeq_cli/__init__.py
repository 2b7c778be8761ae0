"""noisyeq checks whether a noisy quantum circuit is close enough to the ideal one.

The names in `__all__` are the public API; every submodule is private. docs/architecture.md has a map
of the packages.

api.py        the public functions
api_types.py  the types of their arguments
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from noisyeq_cli.api import assert_equivalent, batch, check, explain, inject, rank, sweep
    from noisyeq_cli.base.errors import InputError
    from noisyeq_cli.base.files import Source
    from noisyeq_cli.checking.result import Result

    __version__: str

__all__ = [
    "InputError",
    "Result",
    "Source",
    "__version__",
    "assert_equivalent",
    "batch",
    "check",
    "explain",
    "inject",
    "rank",
    "sweep",
]

_HOMES = {"InputError": "base.errors", "Result": "checking.result", "Source": "base.files"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `--help` and shell completion do not wait for numpy."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("noisyeq")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
