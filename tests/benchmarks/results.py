"""What a benchmark measures, and the file that keeps it."""

import json
import statistics
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

Sample = TypeVar("Sample")


@dataclass(frozen=True)
class Row:
    """One measure. Each contender has a sample for each round, and the baseline comes first."""

    measure: str
    unit: str
    samples: Mapping[str, Sequence[float]]
    # The bound on the ratio to the baseline, or on a lone contender's figure.
    at_least: float | None = None
    at_most: float | None = None
    aim: float | None = None
    settings: Mapping[str, float] = field(default_factory=dict)  # Those that trials chose.

    def median(self, name: str) -> float:
        return statistics.median(self.samples[name])

    def ratios(self, name: str) -> list[float]:
        """To the baseline, within each round."""
        baseline = next(iter(self.samples.values()))
        return [ours / theirs for ours, theirs in zip(self.samples[name], baseline, strict=True)]


Results = dict[str, list[Row]]  # By the name of the part.


def in_turn(rounds: int, names: Sequence[str],
            measure: Callable[[str], Sample]) -> dict[str, list[Sample]]:
    """Interleaves the contenders, so that a noisy minute does not fall on one of them."""
    samples: dict[str, list[Sample]] = {name: [] for name in names}
    for number in range(rounds):
        for name in names[::-1 if number % 2 else 1]:
            samples[name].append(measure(name))
            print(".", end="", file=sys.stderr, flush=True)
    return samples


def pick(samples: Mapping[str, Sequence[Mapping[str, float]]],
         figure: str) -> dict[str, list[float]]:
    return {name: [sample[figure] for sample in rounds] for name, rounds in samples.items()}


def load(path: Path) -> Results:
    stored = json.loads(path.read_text()) if path.exists() else {}
    return {part: [Row(**row) for row in rows] for part, rows in stored.items()}


def save(path: Path, results: Results) -> None:
    """Writes a row to a line, with four significant digits."""
    def line(row: Row) -> str:
        samples = {name: [float(f"{value:.4g}") for value in values]
                   for name, values in row.samples.items()}
        fields = {name: value for name, value in vars(row).items() if value not in (None, {})}
        return "  " + json.dumps(fields | {"samples": samples}, ensure_ascii=False)

    parts = (f'"{part}": [\n' + ",\n".join(map(line, rows)) + "]" for part, rows in results.items())
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n")
