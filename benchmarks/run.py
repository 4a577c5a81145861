"""`make bench`: every speed target, as a ratio measured in this run. `make bench ONLY="day growth"` picks parts."""

import datetime as dt
import json
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from measure import HERE, Measured, measure, median, print_table, settle

from nemsettle.examples.generate import generate_day
from nemsettle.inputs.writing import write_day
from nemsettle.store.ledger import Ledger

ISLAND = HERE.resolve().parents[1] / "shared" / "days" / "island-800" / "2026-03-02"
DATE = dt.date.fromisoformat(ISLAND.name)
REPEATS = 3
SIZES = [(80, 46, 8), (800, 46, 8), (8000, 46, 8), (800, 460, 80)]  # nodes, generators, loads


def day(work: Path) -> None:
    """One day against the baseline and PyPSA, and against itself at negative prices, corrected, and ten times over."""
    source = reference_day(work)
    corrected = edited(
        source, work / "corrected", "meters", lambda rows: rows.assign(energy_mwh=rows.energy_mwh + 0.01)
    )
    negative = edited(
        source,
        work / "negative",
        "offers",
        lambda rows: rows.assign(price=rows.price - 300 * (rows["product"] == "energy")),
    )
    ten = [shutil.copytree(source, work / "ten" / str(DATE + dt.timedelta(days))) for days in range(10)]

    firsts, seconds, pypsas = [], [], []
    for repeat in range(REPEATS):
        firsts.append(settle(work / f"ledger {repeat}", source))
        seconds.append(settle(work / f"ledger {repeat}", corrected))
        pypsas.append(measure(HERE / "pypsa_day.py", source))
    first, second, pypsa = median(firsts), median(seconds), median(pypsas)
    whole = measure(HERE / "whole_mip.py", source)
    baseline = json.loads(whole.output)
    ours = Ledger(work / "ledger 0").query("select net_benefit from prices order by period")["net_benefit"].to_pylist()
    apart = max(abs(float(one) - other) for one, other in zip(ours, baseline["net_benefit"], strict=True))
    if apart > 0.02:
        sys.exit(f"The two methods' net benefits differ by ${apart:.4f}")

    def row(name: str, run: Measured, target: str = "", met: Callable[[float], bool] | None = None) -> list[str]:
        ratio = run.seconds / first.seconds
        verdict = f"{target}: {'met' if met(ratio) else 'MISSED'}" if met else ""
        return [name, f"{run.seconds:.1f}", f"{ratio:.2f}", verdict, f"{run.peak_gb:.2f}"]

    whole = Measured(baseline["seconds"], whole.peak_gb, "")
    rows = [
        row("`settle --direct`", first),
        row("Whole MIPs on one core, clearing alone", whole, "at least 12", lambda ratio: ratio >= 12),
        row("PyPSA: energy, network and losses alone", pypsa, "above 1", lambda ratio: ratio > 1),
        row("Energy offers 300 lower", settle(work / "low", negative), "at most 8", lambda ratio: ratio <= 8),
        row("Again after a meter correction", second, "at most 1/3", lambda ratio: ratio <= 1 / 3),
        row("Ten days in one command", settle(work / "many", *ten), "at most 10", lambda ratio: ratio <= 10),
        row("`settle` as a Prefect flow", settle(work / "flow", source, direct=False)),
    ]
    print_table(["Run", "Seconds", "Over the first", "Target", "Largest process, GB"], rows)
    print(f"The two methods' net benefits differ by at most ${apart:.4f}.\n")
    stages = json.loads(measure(HERE / "stages.py", source).output)
    print_table([f"{stage}, s" for stage in stages], [[f"{seconds:.1f}" for seconds in stages.values()]])


def growth(work: Path) -> None:
    """Each stage on generated days of growing size."""
    rows = []
    for size in SIZES:
        folder = write_day(generate_day(DATE, 0, *size, meters=True), work / str(size) / str(DATE))
        run = measure(HERE / "stages.py", folder)
        stages = json.loads(run.output)
        times = [f"{seconds:.1f}" for seconds in stages.values()]
        rows.append([f"{size[0]:,}", str(sum(size[1:])), *times, f"{run.peak_gb:.2f}"])
    print_table(["Nodes", "Facilities", *(f"{stage}, s" for stage in stages), "GB"], rows)


def audit(work: Path) -> None:
    print(measure(HERE / "audit.py").output)


def retail(work: Path) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print(measure(HERE / "retail.py").output)


def reference_day(work: Path) -> Path:
    if ISLAND.exists():
        return ISLAND
    print(f"{ISLAND} is missing, so a generated day of the same size stands in.\n")
    return write_day(generate_day(DATE, meters=True), work / "generated" / str(DATE))


def edited(source: Path, root: Path, table: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> Path:
    file = shutil.copytree(source, root / source.name, copy_function=shutil.copyfile) / f"{table}.csv"
    change(pd.read_csv(file)).round(6).to_csv(file, index=False)
    return file.parent


def main(names: list[str]) -> None:
    parts = {part.__name__: part for part in (day, growth, audit, retail)}
    if unknown := set(names) - set(parts):
        sys.exit(f"No such part: {', '.join(sorted(unknown))}. The parts are {', '.join(parts)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    for name in names or parts:
        print(f"## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as work:
            parts[name](Path(work))


if __name__ == "__main__":
    main(sys.argv[1:])
