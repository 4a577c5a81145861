"""The time that each stage takes on one day, in one process, without the imports. Prints JSON.

The arguments are the day and, if it is to be stored, a ledger. A stage's time includes any wait before it.
"""

import json
import sys
import time
from collections import defaultdict
from importlib import import_module
from pathlib import Path

from nemsettle.core.process import tune_process
from nemsettle.flows import pipeline
from nemsettle.flows.batch import Batch, Run, Stage
from nemsettle.inputs.load import load_library, trading_date_of

GROUPS = {"validate": "Validate", "build-model": "Build", "solve-actual": "Solve", "solve-counterfactual": "Solve"}
GROUPS |= {"cross-midnight": "Solve", "check-schedule": "Check", "commit": "Store"}


def main(folder: Path, ledger: Path | None = None) -> None:
    seconds: dict[str, float] = defaultdict(float)
    last = time.perf_counter()

    def timed(stage: Stage, batch: Batch) -> None:
        nonlocal last
        stage.perform(batch)
        seconds[GROUPS.get(stage.name, "Settle")] += time.perf_counter() - last
        last = time.perf_counter()

    batch = Batch([Run(trading_date_of(folder), folder)], ledger)
    pipeline.run(batch, last="commit" if ledger else "views", perform=timed).succeeded()
    print(json.dumps(seconds))


if __name__ == "__main__":
    tune_process()
    load_library()
    import_module("nemsettle.flows.clearing")
    main(*map(Path, sys.argv[1:]))
