"""Finds the broken promises in a record. It uses none of Sambro's code."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from benchmarks.drill.record import Arrival, Message, Record

RESUME_WITHIN_S = 5
MOST_IN_FLIGHT = 848
"""The webhook channel's 400 places, and the 448 for sends that are set aside."""


def breaches(record: Record) -> list[str]:
    """Return each loss, stray, double and wrong order. None of it depends on speed."""
    checks = (_storage, _strays, _losses, _repeats, _order)
    return [*record.mishaps, *(breach for check in checks for breach in check(record))]


def delays(record: Record) -> list[str]:
    """Return each fault after which sending took too long to resume."""
    return [
        f"Late: after fault {number} ({fault.name}), “{what}” took {seconds:.1f} s."
        for number, fault in enumerate(record.faults, 1)
        for what, seconds in fault.sending_s.items()
        if seconds > RESUME_WITHIN_S
    ]


def copies(record: Record) -> dict[tuple[str, str], list[Arrival]]:
    """Return the arrivals of each subscriber and identifier, in their order."""
    found = defaultdict(list)
    for arrival in record.arrivals:
        found[arrival.subscriber, arrival.identifier].append(arrival)
    return dict(found)


def _accepted(record: Record) -> dict[str, Message]:
    return {message.identifier: message for message in record.messages if message.accepted}


def _storage(record: Record) -> Iterator[str]:
    stored = Counter(record.stored)
    wanted = Counter(message.headline for message in record.messages if message.accepted)
    for headline in stored | wanted:
        if stored[headline] != wanted[headline]:
            yield f"Stored {stored[headline]} times, not {wanted[headline]}: {headline}."


def _strays(record: Record) -> Iterator[str]:
    accepted = _accepted(record)
    for subscriber, identifier in copies(record):
        message = accepted.get(identifier)
        if message is None or record.homes.get(subscriber, -1) not in message.villages:
            yield f"Stray: {subscriber} was sent {identifier}."


def _losses(record: Record) -> Iterator[str]:
    taken = {(one.subscriber, one.identifier) for one in record.arrivals if one.taken}
    accepted = _accepted(record)
    told = {(who, accepted[name].thread) for who, name in copies(record) if name in accepted}
    for message in accepted.values():
        for subscriber, village in record.homes.items():
            is_owed = village in message.villages and not message.overtaken
            if message.kind == "cancel":  # Someone who was never warned needs none.
                is_owed = (subscriber, message.thread) in told
            if is_owed and (subscriber, message.identifier) not in taken:
                yield f"Lost: {subscriber} never got {message.headline}."


def _repeats(record: Record) -> Iterator[str]:
    leased = Counter(name for fault in record.faults for name in fault.leased)
    for fault in record.faults:
        if len(fault.leased) > MOST_IN_FLIGHT:
            yield f"Too many leases: {len(fault.leased)} cannot all have been in flight."
    owners = defaultdict(set)
    for (subscriber, identifier), arrivals in copies(record).items():
        first = arrivals[0].delivery_id
        owners[first].add((subscriber, identifier))
        if any(one.delivery_id != first for one in arrivals):
            yield f"New delivery id: {subscriber} got {identifier} again under another."
        elif sum(one.taken for one in arrivals) > 1 + leased[first]:
            yield f"Repeat: {subscriber} got {identifier} again, though it was not in flight."
    for delivery_id, sends in owners.items():
        if len(sends) > 1:
            yield f"Shared delivery id: {delivery_id} stands for {len(sends)} sends."


def _order(record: Record) -> Iterator[str]:
    accepted = _accepted(record)
    position = {identifier: number for number, identifier in enumerate(accepted)}
    heard = defaultdict(list)
    for one in record.arrivals:
        if one.identifier in accepted:
            heard[one.subscriber, accepted[one.identifier].thread].append(one.identifier)
    for (subscriber, _thread), identifiers in heard.items():
        for before, after in pairwise(identifiers):
            if position[after] < position[before]:
                yield f"Out of order: {subscriber} got {after} after its {accepted[before].kind}."
