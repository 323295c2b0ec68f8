"""Draws the tables that `basin --csv` writes, one panel for each."""

import argparse
import csv
from itertools import cycle, groupby
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def draw(axes: Axes, table: Path) -> None:
    rows = list(csv.DictReader(table.read_text().splitlines()))
    markers = cycle("osD^vPX")
    for index, (cues, group) in enumerate(groupby(rows, lambda row: row["cues"])):
        curve = list(group)
        axes.plot(
            [float(row["degrees"]) for row in curve],
            [float(row["success_percent"]) for row in curve],
            label=cues.replace("+", " + "),
            marker=next(markers),
            markersize=4,
            # The first set is the default one.
            linewidth=2.5 if index == 0 else 1,
            zorder=3 if index == 0 else 2,
        )
    metres_a_degree = float(rows[-1]["metres"]) / float(rows[-1]["degrees"])
    ticks = [float(rows[-1]["degrees"]) * quarter / 4 for quarter in range(5)]
    axes.set_xticks(ticks, [f"{t * metres_a_degree:g} m\n{t:g}°" for t in ticks])
    axes.set(title=table.stem, xlabel="Initial error", ylim=(-2, 102))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), ncols=2, frameon=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", help="the picture, such as basin.png")
    parser.add_argument("tables", nargs="+", type=Path, help="their names are titles")
    args = parser.parse_args()
    figure = Figure(figsize=(5.5 * len(args.tables), 5), layout="constrained")
    panels = figure.subplots(1, len(args.tables), sharey=True, squeeze=False)[0]
    for axes, table in zip(panels, args.tables, strict=True):
        draw(axes, table)
    panels[0].set_ylabel("Runs that end at the truth, %")
    figure.savefig(args.output, dpi=100)


if __name__ == "__main__":
    main()
