"""The station's TOML config file."""

import os
import tomllib
import typing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ictus._errors import IctusError
from ictus._link import LinkSettings
from ictus._outputs.settings import CommandSettings, GpioSettings, MqttSettings, WebhookSettings
from ictus._station.clips import ClipSettings
from ictus._station.example_config import EXAMPLE_CONFIG
from ictus._station.journal import JournalSettings
from ictus._station.tables import build, known_keys, typed_values, within
from ictus._text import read_text

__all__ = ["EXAMPLE_CONFIG", "Config", "DetectorSettings", "load_config"]

CONFIG_VERSION = 1
_LIMIT_BYTES = 256 * 1024

OutputSettings = GpioSettings | MqttSettings | WebhookSettings | CommandSettings


@dataclass(frozen=True)
class DetectorSettings:
    model: Path | None = None
    preset: str | None = None
    engine: str | None = None
    warning: bool = False


@dataclass(frozen=True)
class Config:
    """`link` holds fields of `LinkSettings`, which flags may have to complete. `outputs` is keyed by name."""

    name: str = field(default_factory=lambda: os.uname().nodename)
    folder: Path = Path()
    link: dict[str, Any] = field(default_factory=dict)
    wait: bool = False
    detector: DetectorSettings = field(default_factory=DetectorSettings)
    journal: JournalSettings = field(default_factory=JournalSettings)
    clips: ClipSettings = field(default_factory=ClipSettings)
    outputs: dict[str, OutputSettings] = field(default_factory=dict)


_TABLES: dict[str, type] = {"detector": DetectorSettings, "journal": JournalSettings, "clips": ClipSettings}
_OUTPUTS: dict[str, type] = {
    "gpio": GpioSettings,
    "mqtt": MqttSettings,
    "webhook": WebhookSettings,
    "command": CommandSettings,
}
_TOP = {"version": int, "name": str}
KEYS = {
    "link": typing.get_type_hints(LinkSettings) | {"wait": bool},
    **{table: typing.get_type_hints(kind) for table, kind in (_TABLES | _OUTPUTS).items()},
}
_HOMES = {"above the first table": _TOP} | {f"under [{table}]": keys for table, keys in KEYS.items()}


def load_config(path: Path) -> Config:
    text = read_text(path, _LIMIT_BYTES)
    with within(path):
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise IctusError(f"not valid TOML: {error}. Text needs straight quotes, and decimals a point") from None
        return _interpret(document, path.absolute().parent)


def _interpret(document: dict[str, Any], folder: Path) -> Config:
    # First, since a later version may have keys that this one would call misspelt.
    for key, version in document.items():
        if key.lower() == "version" and version != CONFIG_VERSION:
            raise IctusError(f"version is {version!r}, and this ictus reads only version = {CONFIG_VERSION}")
    tables = known_keys(document, [*_TOP, *KEYS], _HOMES)
    found = typed_values({"name": tables["name"]}, _TOP, folder) if "name" in tables else {}
    with within("[link]"):
        link = _values("link", tables.get("link", {}), folder)
    if "port" in link and "://" not in link["port"]:
        link["port"] = str(folder / os.path.expanduser(link["port"]))
    for table, kind in _TABLES.items():
        with within(f"[{table}]"):
            found[table] = build(kind, _values(table, tables.get(table, {}), folder))
    return Config(folder=folder, wait=link.pop("wait", False), link=link, outputs=_outputs(tables, folder), **found)


def _outputs(tables: dict[str, Any], folder: Path) -> dict[str, OutputSettings]:
    outputs: dict[str, OutputSettings] = {}
    for table, kind in _OUTPUTS.items():
        given = tables.get(table, [])
        for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
            name = table if number == 1 else f"{table}-{number}"
            with within(f"[{name}]"):
                outputs[name] = build(kind, _values(table, entry, folder))
    return outputs


def _values(table: str, entry: object, folder: Path) -> dict[str, Any]:
    return typed_values(known_keys(entry, KEYS[table], _HOMES), KEYS[table], folder)
