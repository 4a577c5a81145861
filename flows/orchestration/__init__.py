"""Prefect and Dask over the stages in `flows.settle`. Nothing here changes a figure."""

from ...core.telemetry import switch_off

switch_off()  # Prefect and Dask workers come in here, and not through the command line
