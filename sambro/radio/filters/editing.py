"""Adds, changes, orders and deletes filters."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from sambro.accounts.ownership import owned
from sambro.errors import Problem, Refused, refuse_any
from sambro.i18n import _
from sambro.prepared import Prepared
from sambro.radio.filters.conditions import TESTS, compiled, group_names
from sambro.radio.filters.judging import GROUP_PREFIX
from sambro.radio.filters.tables import Action, Filter
from sambro.radio.organisation.tables import Unit
from sambro.radio.packet import MODES, Packet

MAX_FILTERS = 200
MAX_CONDITIONS = 20
MAX_NAME = 100
MAX_VALUE = 10_000

OWN_FIELDS = (
    *("mode", "address", "text", "receiver", "frequency"),
    *Packet.pocsag(0, 0).fields,
    *Packet.fms("00000000", "0").fields,
)
_FILTERS = (
    sa.select(Filter)
    .where(Filter.authority_id == sa.bindparam("authority_id"))
    .order_by(Filter.position, Filter.id)
)
_TO_APPLY = Prepared(_FILTERS)


def filters_of(session: Session, authority_id: int) -> list[Filter]:
    """Return an authority's filters in the order in which they are tried."""
    return list(session.scalars(_FILTERS, {"authority_id": authority_id}))


def filters_to_apply(session: Session, authority_id: int) -> list[Filter]:
    """Return the same as `filters_of`, as copies that cannot be edited."""
    return _TO_APPLY.copies(session, Filter, authority_id=authority_id)


def field_names(session: Session, authority_id: int) -> list[str]:
    """Return what a condition can look at: a call's own fields, then the named groups."""
    stored = [one for rule in filters_of(session, authority_id) for one in rule.conditions]
    return list(dict.fromkeys([*OWN_FIELDS, *_group_fields(stored)]))


def save(
    session: Session, authority_id: int, given: Mapping[str, Any], filter_id: int | None = None
) -> Filter:
    """Add a filter at the end or replace one. A `position`, from 1, puts it elsewhere."""
    rule = None if filter_id is None else owned(session, Filter, filter_id, authority_id)
    others = [one for one in filters_of(session, authority_id) if one is not rule]
    if len(others) >= MAX_FILTERS:
        raise Refused(_("There can be at most %(most)s filters.", most=MAX_FILTERS))
    problems = _unknown_keys(given, {"id", "name", "action", "unit_id", "conditions", "position"})
    name, unit_id, position = given.get("name"), given.get("unit_id"), given.get("position")
    name = " ".join(name.split()) if isinstance(name, str) else ""
    if not 0 < len(name) <= MAX_NAME or "\0" in name:
        problems.append(Problem("name", _("Enter a name of up to %(n)s characters.", n=MAX_NAME)))
    elif any(name.casefold() == other.name.casefold() for other in others):
        problems.append(Problem("name", _("Another filter has this name.")))
    if given.get("action") not in list(Action):
        problems.append(Problem("action", _choose(Action)))
    problems += [
        Problem(key, _("This must be a whole number."))
        for key in ("unit_id", "position")
        if type(given.get(key)) not in (int, type(None))
    ]
    conditions = _read(given.get("conditions"), field_names(session, authority_id), problems)
    refuse_any(problems)
    if unit_id is not None:
        owned(session, Unit, unit_id, authority_id)
    if rule is None:
        last = others[-1].position if others else 0
        session.add(rule := Filter(authority_id=authority_id, position=last + 1))
    rule.name, rule.action = name, Action(given["action"])
    rule.unit_id, rule.conditions = unit_id, conditions
    session.flush()
    move(session, authority_id, rule.id, rule.position if position is None else position)
    return rule


def move(session: Session, authority_id: int, filter_id: int, position: int) -> None:
    """Put a filter in a place, counted from 1."""
    rule = owned(session, Filter, filter_id, authority_id)
    ordered = [one for one in filters_of(session, authority_id) if one is not rule]
    ordered.insert(min(max(position - 1, 0), len(ordered)), rule)
    _number(ordered)


def delete(session: Session, authority_id: int, filter_id: int) -> None:
    """Delete a filter."""
    session.delete(owned(session, Filter, filter_id, authority_id))
    _number(filters_of(session, authority_id))


def _number(ordered: list[Filter]) -> None:
    for position, rule in enumerate(ordered, 1):
        rule.position = position


def _choose(choices: Any) -> str:
    return _("Choose one of these: %(choices)s.", choices=", ".join(choices))


def _unknown_keys(given: Mapping[str, Any], known: set[str], path: str = "") -> list[Problem]:
    # A misspelt "negate" or "unit_id" would turn a filter into one that blocks far more.
    return [Problem(path + key, _choose(sorted(known))) for key in given if key not in known]


def _group_fields(conditions: list[dict[str, Any]]) -> list[str]:
    patterns = [one["value"] for one in conditions if one["test"] == "pattern"]
    names = [name for pattern in patterns for name in group_names(pattern)]
    return [GROUP_PREFIX + name if name in OWN_FIELDS else name for name in names]


def _read(given: object, fields: list[str], problems: list[Problem]) -> list[dict[str, Any]]:
    if not isinstance(given, list) or len(given) > MAX_CONDITIONS:
        message = _("Give a list of at most %(most)s conditions.", most=MAX_CONDITIONS)
        problems.append(Problem("conditions", message))
        return []
    conditions: list[dict[str, Any]] = []
    for index, one in enumerate(given):
        try:
            conditions.append(_condition(one if isinstance(one, dict) else {}, fields))
            fields = fields + _group_fields(conditions[-1:])
        except Refused as refusal:
            problems += [
                Problem(f"conditions[{index}].{problem.field or 'value'}", problem.message)
                for problem in refusal.problems
            ]
    return conditions


def _condition(given: dict[str, Any], fields: list[str]) -> dict[str, Any]:
    refuse_any(_unknown_keys(given, {"field", "test", "value", "negate", "days"}))
    test, name, value = given.get("test"), given.get("field"), given.get("value")
    negate, days = given.get("negate", False), given.get("days", [])
    if test not in list(TESTS):
        raise Refused(_choose(TESTS), "test")
    if test != "time" and name not in fields:
        raise Refused(_choose(fields), "field")
    if not isinstance(negate, bool):
        raise Refused(_choose(["true", "false"]), "negate")
    if not isinstance(days, list) or any(type(day) is not int or not 0 < day < 8 for day in days):
        raise Refused(_("Weekdays are numbers from 1 for Monday to 7 for Sunday."), "days")
    if days and test != "time":
        raise Refused(_("Weekdays need a time of day, such as 00:00-24:00."), "days")
    if test == "list" and isinstance(value, list):
        value = ", ".join(map(str, value))
    value = str(value) if type(value) is int else value
    if not isinstance(value, str) or len(value) > MAX_VALUE or "\0" in value:
        raise Refused(_("Enter a value of up to %(most)s characters.", most=MAX_VALUE))
    if name == "mode" and test == "equals" and value.strip().lower() not in MODES:
        raise Refused(_choose(MODES))
    days = sorted(set(days))
    compiled(test, value, tuple(days))
    name = "" if test == "time" else name
    return {"field": name, "test": test, "value": value, "negate": negate, "days": days}
