"""The flags that mirror the settings, made from their one declaration."""

import functools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import click

from pyxl_garch.errors import InputError
from pyxl_garch.run.declaration import Setting
from pyxl_garch.run.setting_types import AmountsByName, Choice, Day, Keys, Several, Text, YesNo, to_number
from pyxl_garch.run.settings import EVERY_PARAMETER, PRESETS, SETTINGS

Handler: TypeAlias = Callable[..., Any]

_PARAMETERS = "Parameters and presets"

data_argument = click.argument(
    "data",
    nargs=-1,
    type=click.Path(path_type=Path, readable=False),
    callback=lambda *given: given[-1] or None,
)
sheet_flag = click.option(
    "--sheet", metavar="NAME|NUMBER", help="The sheet of the data file. Blank: all that hold data."
)
positions_flag = click.option(
    "--positions",
    metavar="FILE",
    type=click.Path(path_type=Path, readable=False),
    help="A table of what you hold, with the columns Series and Position, for the portfolio's VaR.",
)
stress_flag = click.option(
    "--stress",
    metavar="FILE",
    type=click.Path(path_type=Path, readable=False),
    help="A table of scenarios, with the columns Scenario, Series, Move, From, To and Others.",
)


class Flag(click.Option):
    """An option that the help lists under its section of the Settings sheet."""

    section = ""


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                sections.setdefault(getattr(param, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def setting_flags(names: Iterable[str] | None = None) -> Callable[[Handler], Handler]:
    """Give a command the flags of these settings, or of all of them with --preset, --fix and --bound.

    The command receives one argument, `changes`: the fields of Settings that the user gave.
    """
    settings = [SETTINGS[name] for name in names or SETTINGS]

    def decorate(handler: Handler) -> Handler:
        flags = [_flag(setting) for setting in settings] + ([] if names else _parameter_flags())

        @functools.wraps(handler)
        def with_changes(**arguments: Any) -> Any:
            given = {str(flag.name): arguments.pop(str(flag.name)) for flag in flags}
            try:
                changes = _changes(settings, given)
            except InputError as error:
                raise click.UsageError(str(error)) from None
            return handler(changes=changes, **arguments)

        # Click reads its decorators from the bottom up.
        vars(with_changes)["__click_params__"] = [*getattr(handler, "__click_params__", []), *reversed(flags)]
        return with_changes

    return decorate


def check_one_source(
    data: Path | tuple[Path, ...] | None, sheet: str | None, changes: Mapping[str, Any]
) -> None:
    if data is not None and changes.get("ticker"):
        raise click.UsageError("Both a file and --ticker were given. Give one of them.")
    if data is None and sheet is not None:
        raise click.UsageError("--sheet was given with no data file. Name the file that has the sheet.")


def _flag(setting: Setting) -> Flag:
    if isinstance(setting.kind, YesNo):
        both = f"{setting.flag}/--no-{setting.flag[2:]}"
        flag = Flag([both, setting.name], default=None, help=_help(setting))
    elif isinstance(setting.kind, AmountsByName):
        text = "The most VaR that a Group of positions may have. Repeatable. GROUP= drops a stored limit."
        flag = Flag([setting.flag, setting.name], metavar="GROUP=MONEY", multiple=True, help=text)
    elif isinstance(setting.kind, Keys):
        text = 'Accept the warning that shows this [key]. Repeatable. "" clears those that a workbook has.'
        flag = Flag([setting.flag, setting.name], metavar="KEY", multiple=True, help=text)
    else:
        flag = Flag([setting.flag, setting.name], metavar=_metavar(setting), help=_help(setting))
    flag.section = setting.section
    return flag


def _metavar(setting: Setting) -> str:
    words: dict[type, str] = {Choice: "NAME", Several: "NAME,...", Day: "YYYY-MM-DD", Text: "TEXT"}
    return ",".join([words.get(type(setting.kind), "N")] * len(setting.labels))


def _help(setting: Setting) -> str:
    parts = [setting.helps[0]]
    if len(setting.labels) > 1:
        parts = [f"{label}: {text}" for label, text in zip(setting.labels, setting.helps, strict=True)]
    if isinstance(setting.kind, Choice | Several):
        parts.append(f"Choices: {', '.join(setting.kind.choices)}.")
    if default := _written(setting.default):
        parts.append(f"[default: {default}]")
    return " ".join(parts)


def _written(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(filter(None, map(_written, value)))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def _parameter_flags() -> list[Flag]:
    flags = [
        Flag(
            ["--preset"], type=click.Choice(list(PRESETS)), help="A set of settings. Other flags override it."
        ),
        Flag(
            ["--fix"],
            metavar="NAME=VALUE",
            multiple=True,
            help="Hold a parameter at a value. Repeatable. NAME= frees a stored one, and none frees all.",
        ),
        Flag(
            ["--bound"],
            metavar="NAME=LOW:HIGH",
            multiple=True,
            help="Limit a parameter; either end may be blank. Repeatable.",
        ),
    ]
    for flag in flags:
        flag.section = _PARAMETERS
    return flags


def _changes(settings: list[Setting], given: Mapping[str, Any]) -> dict[str, Any]:
    changes = dict(PRESETS[given["preset"]]) if given.get("preset") else {}
    if given.get("model") is not None and given.get("order") is None:
        changes.pop("order", None)  # The preset's order belongs to the preset's model.
    for setting in settings:
        raw = given[setting.name]
        if isinstance(setting.kind, Keys):
            raw = " ".join(raw) if raw else None
        elif isinstance(setting.kind, AmountsByName):
            raw = "; ".join(filter(None, raw)) if raw else None
        if raw is not None:
            changes[setting.name] = setting.parse(raw, setting.flag)
    if given.get("fix"):
        changes["fixed"] = {**changes.get("fixed", {}), **dict(map(_fixed, given["fix"]))}
    if given.get("bound"):
        changes["bounds"] = {**changes.get("bounds", {}), **dict(map(_bound, given["bound"]))}
    return changes


def _fixed(text: str) -> tuple[str, float | None]:
    if text.strip().lower() == "none":
        return EVERY_PARAMETER, None
    try:
        name, value = text.rsplit("=", 1)
        return name.strip().lower(), to_number(value) if value.strip() else None
    except ValueError:
        raise InputError(f"--fix is {text!r}. It must be NAME=VALUE, such as beta1=0.9.") from None


def _bound(text: str) -> tuple[str, tuple[float | None, float | None]]:
    try:
        name, ends = text.rsplit("=", 1)
        low, high = (to_number(end) if end.strip() else None for end in ends.split(":"))
    except ValueError:
        raise InputError(
            f"--bound is {text!r}. It must be NAME=LOW:HIGH, such as alpha1=0:0.2 or mu=0:."
        ) from None
    return name.strip().lower(), (low, high)
