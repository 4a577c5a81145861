"""Validation puts off the imports that Great Expectations makes for other features."""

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
"""


def test_what_is_put_off_still_works_for_the_library_and_for_the_caller():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["[]", "True 1.0 Chart"]
