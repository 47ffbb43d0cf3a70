"""Find the user's own sequencing model, and their own PepNovo+."""

import os
import shutil
from pathlib import Path

from pepbayes.config.search import PepNovoProgram
from pepbayes.config.sequence import PepNovoOptions
from pepbayes.errors import ConfigError, InputError, suggest
from pepbayes.io.user_files import UserFile, user_file

_MODELS = ("learned", "lewis", "acquah")


def find_model(model: str) -> UserFile | None:
    if model in _MODELS:
        return None
    try:
        return user_file(model)
    except InputError:
        if set(model) & set("./\\"):
            raise
        raise ConfigError(
            f"'{model[:80]}' is neither a model nor a file",
            place="sequence.model",
            remedy=suggest(model[:80], _MODELS),
        ) from None


def find_pepnovo(options: PepNovoOptions) -> PepNovoProgram:
    named = options.executable
    program = shutil.which(user_file(named).path if os.sep in named else named)
    if not program:
        raise ConfigError(
            f"PepNovo+ was not found as the program '{named}'",
            place="sequence.pepnovo.executable",
            remedy="Give the path of your own copy, or use 'candidates: builtin'",
        )
    real = Path(program).resolve()
    folders = [real.parent / "Models", real.parent.parent / "Models"]
    if options.model_directory:
        folders = [Path(user_file(options.model_directory).path).resolve()]
    for folder in folders:
        if (folder / f"{options.model}.txt").is_file():
            return options.select(PepNovoProgram, executable=str(real), model_directory=str(folder))
    raise ConfigError(
        f"PepNovo's model {options.model} is not in {folders[-1]}",
        place="sequence.pepnovo.model_directory",
        remedy="Give the folder 'Models' that came with it",
    )
