"""Reading a configuration: flags beat the environment, which beats the file."""

import logging
import os
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Final

from pydantic import ValidationError, create_model
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from venuesim.config.model import Config
from venuesim.errors import UserError
from venuesim.textfiles import open_text
from venuesim.values import in_words

log: Final = logging.getLogger("venuesim")

PREFIX: Final = "VENUESIM_"
_FOR_CLIENTS: Final = ("url", "token", "pure")

Table = dict[str, Any]


def load(path: Path | None = None, flags: Table | None = None) -> Config:
    table = {} if path is None else _read(path)
    environment = _environment()
    table = _merged(_merged(table, environment), flags or {})
    try:
        config = Config.model_validate(table)
    except ValidationError as error:
        sources = [str(path)] * bool(path) + [f"the {PREFIX}* variables"] * bool(environment)
        raise UserError(f"{' with '.join(sources) or 'the flags'}: {in_words(error.errors())}") from None
    for listing in config.symbols:
        for key, file in listing.flow.files().items() if listing.flow and path else ():
            setattr(listing.flow, key, Path(path or "").parent / file.expanduser())  # beside the configuration
    return config


def _read(path: Path) -> Table:
    try:
        with open_text(path) as file:
            return tomllib.loads(file.read())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from None
    except (tomllib.TOMLDecodeError, EOFError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None


def _environment() -> Table:
    for name in os.environ:
        key = name.removeprefix(PREFIX).partition("__")[0].lower()
        if name.startswith(PREFIX) and key not in (*Config.model_fields, *_FOR_CLIENTS):
            # Only a warning, since Kubernetes sets names like these for a service called venuesim.
            near = get_close_matches(key, Config.model_fields, 1, 0.4)
            hint = f": did you mean {PREFIX}{near[0].upper()}? Nest keys with __" if near else ""
            log.warning("%s is not a configuration key%s", name, hint)
    fields: Table = {name: (field.annotation, None) for name, field in Config.model_fields.items()}
    settings = create_model("Environment", __base__=BaseSettings, **fields)
    try:
        table = EnvSettingsSource(settings, env_prefix=PREFIX, env_nested_delimiter="__")()
    except SettingsError as error:
        raise UserError(f"the {PREFIX}* variables: {error}; give a list or a table as JSON") from None
    _restore_session_names(table)
    return table


def _restore_session_names(table: Table) -> None:
    """The reader folds names to lower case, but a CompID's case matters."""
    stem = f"{PREFIX}FIX__SESSIONS__"
    for variable in os.environ:
        if variable.upper().startswith(stem):
            name = variable[len(stem) :].partition("__")[0]
            sessions = table["fix"]["sessions"]
            if isinstance(sessions, dict) and name.lower() in sessions:
                sessions[name] = sessions.pop(name.lower())


def _merged(under: Any, over: Any) -> Any:
    if isinstance(under, list) and isinstance(over, dict) and all(key.isdecimal() for key in over):
        return _merged(None, _merged({str(index): item for index, item in enumerate(under)}, over))
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _merged(under.get(key), value) for key, value in over.items()}
    if under is None and isinstance(over, dict) and over and set(over) == set(map(str, range(len(over)))):
        return [over[str(index)] for index in range(len(over))]  # as from VENUESIM_SYMBOLS__0__SYMBOL
    return over
