"""A configuration, turned into the plain settings of the layers below."""

from dataclasses import replace
from typing import Any

from exchange.rules import FEES, AwayVenue, Listing, Rules
from exchange.times import MILLISECOND
from gateway.settings import Attributes, Settings
from venuesim.config.model import Config, PortAttributes


def rules(config: Config) -> Rules:
    return Rules(
        listings=tuple(Listing(each.symbol, each.previous_close, each.luld_tier) for each in config.symbols),
        fees=replace(FEES[config.venue], **config.fees.model_dump(exclude_none=True)),
        away=tuple(AwayVenue(each.name, round(each.latency_ms * MILLISECOND)) for each in config.away),
        seed=config.seed,
    )


def gateway_settings(config: Config) -> Settings:
    fix, code = config.fix, "BATS" if config.venue == "bzx" else "BYXX"
    defaults = Attributes(**_given(fix.defaults))
    return Settings(
        comp_id=fix.comp_id or code,
        market_code=code,
        allow_unknown_senders=fix.allow_unknown_senders,
        defaults=defaults,
        sessions={name: defaults._replace(**_given(table)) for name, table in fix.sessions.items()},
    )


def feed_units(config: Config) -> dict[int, list[str]]:
    return {1: [each.symbol for each in config.symbols]}


def _given(table: PortAttributes) -> dict[str, Any]:
    given = table.model_dump(exclude_none=True)
    if table.password is not None:
        given["password"] = table.password.get_secret_value()
    return given
