"""What the rules files call: a job's arguments, its resources, and the warm-up."""

import hashlib
import math
from collections.abc import Callable, Iterable
from typing import Any

from pydantic_core import to_json

from pepbayes.io.user_files import UserFile
from pepbayes.sources import code_hash
from pepbayes.stages.record_provenance import versions
from pepbayes.workflow.bundle import ROOT
from pepbayes.workflow.job import Arguments

ENV = "../envs/pepbayes.yaml"


def job(name: str, /, **arguments: Any) -> dict[str, Any]:
    """The `params` of the rule `name`: what its function is given besides inputs and outputs.

    An argument is a value, or a function of the wildcards. It may be anything frozen that pydantic
    can write as JSON. Snakemake sees neither into such objects nor into the library, so it is also
    given a hash of the arguments and the libraries' versions, and one of the code. It reruns the
    job when either changes.
    """
    fixed = {key: value for key, value in arguments.items() if not callable(value)}
    fixed_json = to_json([fixed, versions()])

    def varying(wildcards: Any) -> dict[str, Any]:
        return {key: value(wildcards) for key, value in arguments.items() if callable(value)}

    def arguments_hash(wildcards: Any) -> str:
        return hashlib.sha256(fixed_json + to_json(varying(wildcards))).hexdigest()[:16]

    return {
        "arguments": lambda wildcards: Arguments(fixed | varying(wildcards)),
        "arguments_hash": arguments_hash,
        "code_hash": code_hash((ROOT / "scripts" / f"{name}.py").read_text(encoding="utf-8")),
    }


def needs(
    *,
    memory_mb: float = 600,
    minutes: float = 5,
    memory_per_input_mb: float = 0,
    minutes_per_input_mb: float = 0,
    files: Callable[[Any], Iterable[UserFile]] | None = None,
) -> dict[str, Callable[..., int]]:
    """Memory and time that grow with a job's inputs and users' `files`, and double on a retry."""

    def scaled(base: float, per_mb: float) -> Callable[..., int]:
        def resource(wildcards: Any, input: Any, attempt: int) -> int:
            size_mb = input.size_mb if per_mb else 0
            if per_mb and files:
                size_mb += sum(file.size for file in files(wildcards)) / 2**20
            return math.ceil((base + per_mb * size_mb) * 2 ** (attempt - 1))

        return resource

    return {
        "mem_mb": scaled(memory_mb, memory_per_input_mb),
        "runtime": scaled(minutes, minutes_per_input_mb),
    }


def warm(hook: str) -> str:
    """An input that waits until `pepbayes.stages.<hook>()` has compiled its kernels.

    It must not be `ancient`: while its rule is due, Snakemake would neither rerun the jobs that
    follow it nor look at their own parameters, and so leave stale results.
    """
    return f"work/warm/{hook}"
