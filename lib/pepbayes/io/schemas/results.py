"""The schemas of the tables under `results/`, by name."""

from collections.abc import Iterable
from importlib import import_module

from pepbayes.io.tables import TableSchema

BRANCHES = ("sequence", "quantify", "cohort", "massome")


def result_schemas(branches: Iterable[str] = BRANCHES) -> dict[str, TableSchema]:
    """The tables that some branches can write, keyed as `cohort/peaks` is."""
    modules = (import_module(f"pepbayes.io.schemas.{b}") for b in branches if b in BRANCHES)
    return {name: schema for module in modules for name, schema in module.RESULTS.items()}
