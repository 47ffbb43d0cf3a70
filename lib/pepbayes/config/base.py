"""What every section of the config shares."""

from dataclasses import fields
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from pepbayes.errors import ConfigError, suggest

Settings = TypeVar("Settings")


def option(default: Any, description: str, *, unit: str = "", **limits: Any) -> Any:
    """Declare an option. A default of `...` makes it required; `limits` are pydantic's."""
    extra: Any = {"unit": unit} if unit else None
    return Field(default, description=description, json_schema_extra=extra, **limits)


class UnknownOption(ConfigError):
    """A key that its section does not have."""

    def __init__(self, key: str, known: list[str]) -> None:
        super().__init__(f"unknown option '{key}'", remedy=suggest(key, known))
        self.key = key


class Options(BaseModel):
    """A section of the config."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise UnknownOption(str(key), known)
        return given

    @classmethod
    def sections(cls) -> dict[str, type["Options"]]:
        """The sections directly within this one, by their keys."""
        kinds = {f.alias or name: _section(f.annotation) for name, f in cls.model_fields.items()}
        return {key: kind for key, kind in kinds.items() if kind}

    @classmethod
    def keys_in_full(cls) -> list[str]:
        """Every key at any depth, such as `cohort.network.score`."""
        own = [field.alias or name for name, field in cls.model_fields.items()]
        sections = cls.sections().items()
        return own + [f"{key}.{inner}" for key, kind in sections for inner in kind.keys_in_full()]

    def select(self, kind: type[Settings], **resolved: Any) -> Settings:
        """A job's settings: each field of the dataclass is `resolved`, or the option so named."""
        names = (field.name for field in fields(kind))  # type: ignore[arg-type]
        copied = {name: getattr(self, name) for name in names if name not in resolved}
        return kind(**copied, **resolved)

    def changed(self, name: str) -> bool:
        """Whether an option differs from its default."""
        default = type(self).model_fields[name].get_default(call_default_factory=True)
        return bool(getattr(self, name) != default)

    def warnings(self) -> list[str]:
        """One sentence for each option that was set but can have no effect."""
        return []


def _section(annotation: Any) -> type[Options] | None:
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return annotation
    return next(filter(None, map(_section, get_args(annotation))), None)
