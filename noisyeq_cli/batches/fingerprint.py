"""The key under which a row is saved: a hash of all that a finished row depends on."""

import dataclasses
import functools
import hashlib
import json
from pathlib import Path

from noisyeq_cli.base.options import Options
from noisyeq_cli.checking.inputs import Inputs
from noisyeq_cli.kernels import _native
from noisyeq_cli.noise.sources import machine_of
from noisyeq_cli.qasm.places import PackedSource

# They decide whether a row is finished, and not what it says then.
_RESOURCES = ("timeout", "max_memory", "jobs", "scheduler")


def fingerprint(inputs: Inputs, options: Options) -> str:
    settings = {name: value for name, value in dataclasses.asdict(options).items() if name not in _RESOURCES}
    machines = list(map(machine_of, inputs.noise.sources))
    digest = hashlib.sha256(_program_digest())
    facts = [settings, inputs.noise.warnings, machines, inputs.is_same_file]
    digest.update(json.dumps(facts, sort_keys=True).encode())
    for source in (inputs.ideal, inputs.noisy, *inputs.noise.sources):
        files = {source.name: source.data, **(source.includes or {})} if source else {}
        for name, data in files.items():
            digest.update(json.dumps([name, len(data)]).encode())
            digest.update(data if isinstance(data, bytes) else data.encode())
        digest.update(json.dumps(source.places if isinstance(source, PackedSource) else {}).encode())
    return digest.hexdigest()


@functools.cache
def _program_digest() -> bytes:
    """Of the code itself, since a correction need not come with a new version number."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in [*sorted(package.rglob("*.py")), Path(_native.__file__)]:
        digest.update(path.read_bytes())
    return digest.digest()
