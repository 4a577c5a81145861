"""What every local Dask worker needs. It is imported once, in the process from which they are forked."""

import gc
import importlib
import os

from ..core.process import tune_process

tune_process()
importlib.import_module("..inputs.load", __package__).load_library()
importlib.import_module("..flows.clearing", __package__)
os.register_at_fork(before=gc.freeze)  # or each worker's collector would touch, and so copy, all that they share
