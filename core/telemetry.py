"""Market data are confidential, so no library may report home."""

import os

QUIET = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}

DUCKDB_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


def switch_off() -> None:
    """Must run before Prefect or Great Expectations is imported."""
    for name, value in QUIET.items():
        os.environ.setdefault(name, value)
