"""Clearing: the linopy formulation and its solution with HiGHS. Knows no file, database or Prefect."""
