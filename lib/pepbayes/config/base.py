"""What every section of the config shares."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """A section of the config. Declare an option as `Field(default, description=...)`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def warnings(self) -> list[str]:
        """One sentence for each option that was set but can have no effect."""
        return []
