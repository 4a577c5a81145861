"""Files to typed, validated tables."""

from ..core.telemetry import switch_off

switch_off()
