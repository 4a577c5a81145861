"""The order of the steps as plain functions, and thin Prefect flows over them."""

from ..core.telemetry import switch_off

switch_off()
