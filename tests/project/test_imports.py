"""Libraries are spared the imports that we do not use, but a program that calls us loses nothing by it."""

import subprocess
import sys

PROGRAM = """
import sys
from nemsettle.inputs.load import load_library

load_library()
print(sorted({"scipy.stats", "altair"} & set(sys.modules)))

from great_expectations.expectations.core import expect_column_kl_divergence_to_be_less_than as theirs
import scipy.stats

print(theirs.stats.entropy is scipy.stats.entropy, scipy.stats.entropy([0.5, 0.5], base=2), theirs.alt.Chart.__name__)

import nemsettle.models, xarray
from great_expectations.compatibility.sqlalchemy import sqlalchemy

print(sqlalchemy.__name__, xarray.DataArray([1, 2]).chunk(1).sum().compute().item())
"""


def test_what_is_put_off_still_works_for_the_library_and_for_the_caller():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["[]", "True 1.0 Chart", "sqlalchemy 3"]
