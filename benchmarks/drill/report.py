"""Words a record's figures as Markdown."""

import math
import statistics
from collections import Counter, defaultdict

from benchmarks.drill.judge import copies
from benchmarks.drill.record import Record


def summary(record: Record) -> str:
    """Return what was sent, where the faults landed, and how long recovery took."""
    accepted = [message for message in record.messages if message.accepted]
    taken = [sum(one.taken for one in arrivals) for arrivals in copies(record).values()]
    landed = Counter(phase for fault in record.faults for phase in fault.during or ["nothing"])
    most_leased = max((len(fault.leased) for fault in record.faults), default=0)
    lines = [
        f"- Faults: {_counted(Counter(fault.name for fault in record.faults))}.",
        f"- Under way at them: {_counted(landed)}.",
        f"- Accepted: {_counted(Counter(message.kind for message in accepted))}. "
        f"Refused and given up: {len(record.messages) - len(accepted)}.",
        f"- Delivered: {sum(map(bool, taken)):,}. Repeats: {sum(n - 1 for n in taken if n):,}. "
        f"Most leased at one kill: {most_leased}.",
        "",
        "| After | Seconds until | Cases | Median | 95% | Most |",
        "|---|---|--:|--:|--:|--:|",
    ]
    times = defaultdict(list)
    for fault in record.faults:
        for what, seconds in (fault.sending_s | fault.other_s).items():
            times[fault.name, what].append(seconds)
    for (name, what), all_s in sorted(times.items()):
        all_s.sort()
        figures = statistics.median(all_s), all_s[math.ceil(0.95 * len(all_s)) - 1], all_s[-1]
        cells = [name, what, str(len(all_s)), *(f"{figure:.1f}" for figure in figures)]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counts.most_common())
