"""One row of the speed table: Sambro's figure beside its baseline's, from the same run."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """`target` is the least ratio of rates, or with `is_cost` the most ratio of times or sizes."""

    work: str
    unit: str
    ours: float
    baseline_name: str
    baseline: float
    target: float
    is_cost: bool = False

    @property
    def ratio(self) -> float:
        return self.ours / self.baseline

    @property
    def margin(self) -> float:
        """How many times better than its target the figure is. Below 1 is a miss."""
        return self.target / max(self.ratio, 1e-9) if self.is_cost else self.ratio / self.target


def table(comparisons: Iterable[Comparison]) -> str:
    """Return the comparisons as Markdown."""
    lines = ["| Work | Sambro | Baseline | Ratio | Target |", "|---|--:|--:|--:|---|"]
    for one in comparisons:
        bound = f"{one.target:g} or {'less' if one.is_cost else 'more'}"
        cells = [
            one.work,
            f"{_figure(one.ours)} {one.unit}",
            f"{one.baseline_name}: {_figure(one.baseline)} {one.unit}",
            f"{one.ratio:.2f}",
            f"{bound}: {'met' if one.margin >= 1 else '**missed**'}",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
