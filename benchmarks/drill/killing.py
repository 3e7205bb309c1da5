"""Kills the server's processes at random moments, and times their return."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

from benchmarks.drill.record import Fault
from benchmarks.drill.stage import PHASES, Stage, wait_for
from sambro.delivery.tables import State

_PHASES_OF = {"web": PHASES[:2], "worker": PHASES[2:], "both": PHASES, "server": PHASES}
_APART = ("web", "worker")
"""Two kills in one round, each at a moment of its own. Most of a round is spent restarting."""
_ROUNDS = (_APART, ("server",), ("both",), ("worker",), _APART, ("web",), _APART, _APART)


def kill_in_turns(stage: Stage) -> None:
    """SIGKILL the worker, the web server, both, or the whole server, in turns."""
    rounds = cycle(_ROUNDS)
    while left := stage.size.kills - len(stage.record.faults):
        _play(stage, next(rounds)[:left])


def _play(stage: Stage, victims: tuple[str, ...]) -> None:
    pids, chance = stage.site.processes(), stage.chance
    aims = [(one, pids[one], chance.choice(_PHASES_OF[one]), chance.random()) for one in victims]
    stage.begin_round()
    with ThreadPoolExecutor() as killers:
        struck = list(killers.map(lambda aim: _strike(stage, *aim), aims))
    stage.settle()
    for victim, (fault, had_work) in zip(victims, struck, strict=True):
        if victim != "web":
            stage.time_sending(fault, had_work=had_work)


def _strike(
    stage: Stage, victim: str, pids: list[int], phase: str, share: float
) -> tuple[Fault, bool]:
    """Kill, and wait for the return. Also tell whether unleased work was waiting."""
    site, polled_at = stage.site, stage.outside.polled_at
    stage.await_moment(phase, share)
    fault, calling = Fault(f"kill {victim}", time.monotonic()), dict(stage.traffic.calling)
    site.kill(pids)
    stage.record.faults.append(fault)
    polls_before, had_work, under_way = len(polled_at), False, {}
    if victim != "web":
        fault.leased = site.leased()
        under_way |= {"polling": site.is_polling(), "fan-out": site.is_fanning_out()}
        under_way["sending"] = bool(fault.leased)
        had_work = under_way["fan-out"] or site.has_deliveries((State.WAITING,))
    if victim != "worker":
        under_way |= {"publishing": calling.get("api"), "inbox": calling.get("inbox")}
        wait_for("the web server", lambda: site.server.fetch("/healthz")[0])
        fault.other_s["web server answers"] = time.monotonic() - fault.over_at
    if victim != "web":
        wait_for("a poll", lambda: len(polled_at) > polls_before)
        fault.other_s["feed is polled"] = polled_at[polls_before] - fault.over_at
    fault.during = [name for name, is_so in under_way.items() if is_so]
    return fault, had_work
