"""The parts of the report that are words and numbers: budgets, the models' own statements, and cost."""

import json
import tomllib
from html import escape
from typing import Any

from coupler_adapters.harness.report.markup import folded, note, plain, scientific, table, tile
from coupler_adapters.harness.report.run import Run
from ice_component.parameters import Parameters

_CLOSED = 1e-11  # of the gross exchange
_MAIN: dict[str, tuple[str, ...]] = {
    "Thermodynamics": ("thermodynamics", "categories", "ice_layers", "salinity"),
    "Dynamics": ("dynamics", "solver", "subcycles", "strength", "ridging"),
    "Coupling": ("atmosphere", "flux_sharing", "ocean_exchange", "embedding"),
    "Start": ("initial_ice",),
}
Budget = dict[str, dict[str, Any]]  # by quantity


def budgets(run: Run) -> str:
    system = run.summary["system"]
    if not any(component.get("budget") for component in run.summary["components"].values()):
        return note("No component of this run keeps a budget.")
    tiles = "".join(_verdict(quantity, account["residual"]) for quantity, account in system.items())
    text = (
        "The residual is the change of the contents, less all that entered from outside, over the gross exchange. "
        "Restoring and every other outside source is a term of the table. All are totals since the start."
    )
    own = "".join(
        folded(f"The {role}'s own budget", _terms(component["budget"]))
        for role, component in run.summary["components"].items()
        if component.get("budget")
    )
    return f'<div class="tiles">{tiles}</div>{_terms(system)}{note(text)}{own}'


def models(run: Run) -> str:
    file = run.folder / "case.toml"
    case = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    cards = []
    for role, component in run.summary["components"].items():
        grid = str(component["grid"]).removeprefix("Grid(").removesuffix(")").replace(" x ", " × ")
        model = "" if component["model"] == role else f" <small>{escape(component['model'])}</small>"
        sentences = (_choices(case, role) if role == "ice" else []) + component["notes"]
        cards.append(_card(f"<h3>{escape(role.title())}{model}</h3>{note(grid)}", sentences))
    links = (link for link in run.summary.get("connectors", ()) if link["fields"])
    if sentences := [sentence for link in links for sentence in link["notes"]]:
        cards.append(_card("<h3>Connectors</h3>", sentences))
    listings = {"Run sequence": run.summary["run"]["sequence"], "Every setting: case.toml": case}
    return "".join(cards) + "".join(
        folded(title, f"<pre>{escape(text)}</pre>") for title, text in listings.items() if text
    )


def cost(run: Run) -> str:
    timings, ranks = run.summary["timings"], run.summary["run"]["ranks"]
    parts = {"start-up": timings["start_up"], **timings["parts"]}
    longest = max(parts.values()) or 1.0
    bars = "".join(
        f'<span>{escape(name)}</span><i style="width:{100 * seconds / longest:.1f}%"></i><span>{seconds:.1f} s</span>'
        for name, seconds in parts.items()
    )
    text = f"{timings['wall']:.1f} s of wall time on {ranks} {'process' if ranks == 1 else 'processes'}"
    if timings.get("years_per_day"):
        text += f"; {plain(timings['years_per_day'])} simulated years a day"
    text += "."
    if timings.get("first_step"):
        text += f" The first step, which holds any compilation, took {timings['first_step']:.1f} s."
    return f'<div class="bars">{bars}</div>{note(text)}'


def _choices(case: str, role: str) -> list[str]:
    """The main settings of the ice, which says nothing of itself, and any others that were changed."""
    try:
        given = tomllib.loads(case).get(role, {})
    except tomllib.TOMLDecodeError:
        return []
    given = {key: value for key, value in given.items() if (key, value) != ("initial_ice", "none")}
    topics = _MAIN | {"Other departures from the defaults": _changed(given)}
    lines = {
        topic: [f"{key} = {json.dumps(given[key])}" for key in keys if key in given] for topic, keys in topics.items()
    }
    return [f"{topic}: {', '.join(settings)}." for topic, settings in lines.items() if settings]


def _changed(given: dict[str, Any]) -> tuple[str, ...]:
    defaults = Parameters().model_dump(mode="json", exclude={key for keys in _MAIN.values() for key in keys})
    return tuple(key for key in given if key in defaults and given[key] != defaults[key])


def _card(heading: str, sentences: list[str]) -> str:
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
    return f'<div class="model"><div>{heading}</div><ul>{items}</ul></div>'


def _verdict(quantity: str, residual: float | None) -> str:
    closed = residual is not None and abs(residual) <= _CLOSED
    remark = f"{'closes' if closed else 'does not close'} to {scientific(_CLOSED, 1).removeprefix('1 × ')}"
    return tile(
        f"{quantity.title()} residual", scientific(residual and abs(residual), 2), remark, "good" if closed else "bad"
    )


def _terms(budget: Budget) -> str:
    accounts = list(budget.values())
    names = dict.fromkeys(name for account in accounts for name, value in account["terms"].items() if value != 0)
    body = [
        [
            name.replace(".", ": ").replace("_", " ").capitalize(),
            *(scientific(each["terms"].get(name, 0.0), 4) for each in accounts),
        ]
        for name in names
    ]
    totals = {"Change of the contents": "change", "In transit between components": "in_transit"}
    totals |= {"Gross exchange": "gross", "Residual over gross exchange": "residual"}
    foot = [
        [label, *(scientific(account[name], 2 if name == "residual" else 4) for account in accounts)]
        for label, name in totals.items()
        if name != "in_transit" or any(account.get(name) for account in accounts)
    ]
    return table(["Source", *(f"{quantity.title()}, {each['units']}" for quantity, each in budget.items())], body, foot)
