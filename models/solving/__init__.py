"""Solving the day's model one period at a time, with HiGHS."""
