"""The public Python API. Programs that use the names in `__all__` keep working in later releases.

Every other module of nemsettle is private. Importing this one is quick: each function loads what it needs.
"""

from ..core.errors import CheckError, Fault, InputError, LedgerError, NemsettleError, SolveError
from .days import Settled, clear, settle
from .ledger import Ledger, open_ledger
from .studies import study_options, study_retail

__all__ = [
    "CheckError",
    "Fault",
    "InputError",
    "Ledger",
    "LedgerError",
    "NemsettleError",
    "Settled",
    "SolveError",
    "clear",
    "open_ledger",
    "settle",
    "study_options",
    "study_retail",
]
