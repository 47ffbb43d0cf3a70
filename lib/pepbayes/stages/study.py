"""The plan of a whole run: each branch's, in the order in which data flow."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pepbayes.config.root import Config
from pepbayes.io.provenance import PROVENANCE
from pepbayes.io.user_files import UserFile, relative_to
from pepbayes.stages.plan import Plan, Run


@dataclass(frozen=True)
class Study:
    """A resolved config with the plans of its branches."""

    config: Config
    plans: dict[str, Plan]

    @property
    def tables(self) -> list[str]:
        """The results of the branches, which the provenance and the report describe."""
        plans = (plan for name, plan in self.plans.items() if name != "report")
        return [path for plan in plans for path in plan.results]

    @property
    def targets(self) -> list[str]:
        """Everything that the run leaves under `results/`."""
        return [*(path for plan in self.plans.values() for path in plan.results), PROVENANCE]

    @property
    def files(self) -> list[UserFile]:
        """Every file of the user's, once."""
        files = (file for plan in self.plans.values() for file in (*plan.spectra, *plan.inputs))
        return list({file.path: file for file in files}.values())

    @property
    def warnings(self) -> list[str]:
        planned = (warning for plan in self.plans.values() for warning in plan.warnings)
        return list(dict.fromkeys([*self.config.warnings(), *planned]))

    def record(self) -> dict[str, Any]:
        """What `provenance.json` says of the plan."""
        config = self.config.model_dump(mode="json", by_alias=True)
        return {
            "seed": self.config.seed,
            "config": {key: value for key, value in config.items() if value is not None},
            "warnings": self.warnings,
            "results": self.targets,
        }


def plan_study(config: Config) -> Study:
    """Read and validate every sheet, from the current directory, and find every file."""
    plans: dict[str, Plan] = {}
    with relative_to(config.input_directory):
        for name, options in config.branches().items():
            run = Run(config.seed, config.chunk_minutes, dict(plans))
            plans[name] = import_module(f"pepbayes.stages.{name}.plan").plan(options, run)
    return Study(config, plans)
