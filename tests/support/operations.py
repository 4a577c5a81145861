"""Days, ledgers and Prefect's records, for the tests of scheduled and distributed runs."""

import datetime as dt
import re
import sqlite3
import time
from contextlib import closing

import httpx

from nemsettle.store.ledger import Ledger
from support.commands import wait_until
from support.days import write_day

FIRST = dt.date(2026, 3, 2)


def nth(offset):
    return FIRST + dt.timedelta(days=offset)


def priced_day(root, date, price=50, periods=2, participant="Genco", **tables):
    """100 MW from one generator, so USEP is `price`. A whole day above 200 turns the temporary cap on."""
    return write_day(
        root,
        date,
        rules={"loss_factor": 0},
        periods=[{"period": period, "demand_mw": 100, "cap_threshold": 200} for period in range(1, periods + 1)],
        facilities=[{"facility": "G1", "participant": participant, "kind": "generator", "capacity_mw": 500}],
        offers=[{"facility": "G1", "product": "energy", "price": price, "quantity_mw": 500}],
        **tables,
    )


def bad_day(root, date):
    return priced_day(root, date, price="dear")


def meters(mwh):
    return [{"period": period, "facility": "G1", "energy_mwh": mwh} for period in (1, 2)]


def plant(folder, *modules):
    """Python files among the data. Each leaves a mark if it is run."""
    for module in modules:
        (folder / f"{module}.py").write_text(f"open({str(folder / module)!r} + '.ran', 'w').close()")


def revisions(ledger):
    return [tuple(key) for key in Ledger(ledger).folders()]


def contents(ledger):
    """Every view of every revision."""
    return {key: Ledger(ledger).views(*key) for key in revisions(ledger)}


def without_progress(err):
    return [line for line in err.splitlines() if not re.fullmatch(r"\d{4}-\d\d-\d\d [a-z][A-Za-z ]+( \d+/\d+)?", line)]


def history(home):
    """The name and state of each flow run and task run that embedded servers have kept."""
    with closing(sqlite3.connect(home / "nemsettle" / "prefect.db", timeout=60)) as database:
        runs = "select name, state_name from flow_run union all select name, state_name from task_run"
        return sorted(database.execute(runs))


class Api:
    """Reads a Prefect server as its UI does."""

    def __init__(self, url):
        self.url = url
        self._client = httpx.Client(timeout=120, trust_env=False, headers={"Connection": "close"})

    def call(self, method, path, **body):
        """The server answers 503 while its SQLite database is busy. Prefect's own client asks again too."""
        for _ in range(6):
            answer = self._client.request(method, f"{self.url}/{path}", json=body or None)
            if answer.status_code != 503:
                break
            time.sleep(1)
        return answer.raise_for_status().json()

    def is_up(self):
        try:
            return self.call("GET", "health")
        except httpx.HTTPError:
            return False

    def runs(self, ledger):
        """The flow runs on that ledger that have started, oldest first."""
        started = {"start_time": {"is_null_": False}}
        found = self.call("POST", "flow_runs/filter", flow_runs=started, sort="START_TIME_DESC")
        return [run for run in reversed(found) if run["parameters"].get("ledger") == str(ledger)]

    def tasks(self, run, count):
        """By name, once the server has recorded the end of that many."""

        def ended():
            found = self.call("POST", "task_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})
            found = [task for task in found if task["state_type"] in ("COMPLETED", "FAILED", "CRASHED")]
            return len(found) >= count and {task["name"]: task for task in found}

        return wait_until(ended, f"{count} task runs", patience_s=120)

    def logs(self, run, task=None):
        wanted = {"flow_run_id": {"any_": [run["id"]]}} | ({"task_run_id": {"any_": [task["id"]]}} if task else {})
        return "\n".join(log["message"] for log in self.call("POST", "logs/filter", logs=wanted))

    def artifacts(self, run):
        found = self.call("POST", "artifacts/filter", artifacts={"flow_run_id": {"any_": [run["id"]]}})
        return {artifact["key"] or artifact["type"]: artifact["data"] for artifact in found}


def states(runs):
    return [(run["name"], run["state_name"]) for run in runs]
