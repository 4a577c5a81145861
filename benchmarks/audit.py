"""`nemsettle audit` on one and on five years of invented prices and uplifts. Prints a markdown table.

Each figure is a whole process, the best of three. The yardstick only loads the same files with pandas.
"""

import datetime as dt
import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.published import market, price_file, spiky_prices, wep_file

YEARS = range(2021, 2026)
GAP_SHARE = 0.007
REPEATS = 3
LOAD_ONLY = """
import sys, zipfile, pandas
for archive in map(zipfile.ZipFile, sys.argv[1:]):
    for name in archive.namelist():
        pandas.read_csv(archive.open(name), na_values="-")
"""


def write_years(folder: Path) -> list[Path]:
    """A zip for each year, with a price file and an uplift file for each month."""
    first = dt.date(YEARS[0], 1, 1)
    count = (dt.date(YEARS[-1] + 1, 1, 1) - first).days * 48
    gaps = set(random.Random(0).sample(range(1, count), round(GAP_SHARE * count)))
    rows = market(spiky_prices(count, seed=0), gaps=gaps, first=first)
    for month, grouped in itertools.groupby(rows, lambda row: row["date"].replace(day=1)):
        periods = list(grouped)
        uplifts = [(row["date"], row["period"], row["usep"] + 7, row["usep"], *[1] * 7) for row in periods]
        with zipfile.ZipFile(folder / f"{month.year}.zip", "a", zipfile.ZIP_DEFLATED) as archive:
            archive.write(price_file(folder / "prices", periods), f"USEP_{month:%b-%Y}.csv")
            archive.write(wep_file(folder / "uplifts", uplifts), f"WEP_{month:%b-%Y}.csv")
    return [folder / f"{year}.zip" for year in YEARS]


def measure(*arguments: str | Path) -> tuple[float, float, str]:
    """Wall seconds, CPU seconds and standard output."""
    started, before = time.perf_counter(), os.times()
    out = subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started, cpu_s, out


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        zips = write_years(Path(scratch))
        audit = ("-m", "nemsettle.cli", "audit", "--out", Path(scratch) / "result.csv")
        cases = {
            "pandas loads five years": ("-c", LOAD_ONLY, *zips),
            "`audit`, one year": (*audit, zips[0]),
            "`audit`, five years": (*audit, *zips),
        }
        best = {name: min(measure(*arguments) for _ in range(REPEATS)) for name, arguments in cases.items()}
    if "No differences." not in best["`audit`, five years"][2]:
        sys.exit("The audit disagrees with the loop that made the files.")
    yardstick_s = best["pandas loads five years"][1]
    print("| Run | Wall, s | CPU, s | CPU over pandas |\n|---|--:|--:|--:|")
    for name, (wall_s, cpu_s, _) in best.items():
        print(f"| {name} | {wall_s:.1f} | {cpu_s:.1f} | {cpu_s / yardstick_s:.1f} |")


if __name__ == "__main__":
    main()
