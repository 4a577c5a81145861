"""Small MATPOWER cases, and a DC optimal power flow written from MATPOWER's manual, apart from the product."""

import re

import numpy as np
from scipy.optimize import linprog


def bus(number, load=0, shunt=0, kind=1):
    return [number, kind, load, 0, shunt, 0, 1, 1, 0, 230, 1, 1.1, 0.9]


def gen(at, high, low=0, status=1):
    return [at, 0, 0, 0, 0, 1, 100, status, high, low]


def branch(start, end, x=0.1, rating=500, r=0, tap=0, shift=0, status=1, angles=(-360, 360)):
    return [start, end, r, x, 0, rating, 0, 0, tap, shift, status, *angles]


def linear(price):
    return [2, 0, 0, 2, price, 0]


def case_text(base=100, **matrices):
    """By default, 100 MW of load at bus 2, with 300 MW at 10 $/MWh at bus 1 and 300 MW at 30 at bus 2."""
    matrices = {
        "bus": [bus(1, kind=3), bus(2, 100)],
        "gen": [gen(1, 300), gen(2, 300)],
        "branch": [branch(1, 2)],
        "gencost": [linear(10), linear(30)],
    } | matrices
    lines = ["function mpc = small", "mpc.version = '2';", f"mpc.baseMVA = {base};"]
    for name, rows in matrices.items():
        lines += [f"mpc.{name} = [", *("\t" + "\t".join(map(str, row)) + ";" for row in rows), "];"]
    return "\n".join(lines) + "\n"


def matrix(text, name):
    """One matrix of a tidy case."""
    body = re.search(rf"mpc\.{name} = \[(.*?)\];", re.sub("%.*", "", text), re.DOTALL)[1]
    return np.array([row.split() for row in body.split(";") if row.strip()], dtype=float)


def cost_of(text, output_mw):
    """In $/h, for polynomial costs."""
    running = matrix(text, "gen")[:, 7] > 0
    costs = [
        np.polyval(row[4 : 4 + int(row[3])], mw) for row, mw in zip(matrix(text, "gencost"), output_mw, strict=True)
    ]
    return float(np.dot(running, costs))


def dc_optimal_power_flow(text):
    """Each generator's output, each bus's price and each live branch's flow, for linear costs.

    Pf = (angle_f - angle_t - shift) / (x * tap), in per unit. The variables are outputs, then angles.
    """
    base = float(re.search(r"mpc.baseMVA = ([\d.]+)", text)[1])
    buses, gens, branches, costs = (matrix(text, name) for name in ("bus", "gen", "branch", "gencost"))
    branches = branches[branches[:, 10] > 0]
    sites, starts, ends = (column[:, None] == buses[:, 0] for column in (gens[:, 0], branches[:, 0], branches[:, 1]))
    difference = np.c_[np.zeros((len(branches), len(gens))), starts * 1.0 - ends]
    mw_per_rad = base / branches[:, 3] / np.where(branches[:, 8] == 0, 1, branches[:, 8])
    flow, shifted = mw_per_rad[:, None] * difference, -mw_per_rad * np.radians(branches[:, 9])
    leaving = (starts * 1.0 - ends).T
    rating = np.where(branches[:, 5] == 0, 1e9, branches[:, 5])
    least, most = (np.radians(np.where(abs(angle) < 360, angle, angle * 1e6)) for angle in branches[:, 11:13].T)
    result = linprog(
        np.r_[[row[2 + int(row[3])] for row in costs], np.zeros(len(buses))],
        A_ub=np.r_[flow, -flow, difference, -difference],
        b_ub=np.r_[rating - shifted, rating + shifted, most, -least],
        A_eq=np.c_[sites.T, np.zeros((len(buses), len(buses)))] - leaving @ flow,
        b_eq=buses[:, 2] + buses[:, 4] + leaving @ shifted,
        bounds=[(row[9], row[8]) if row[7] > 0 else (0, 0) for row in gens]
        + [(0, 0) if kind == 3 else (None, None) for kind in buses[:, 1]],
    )
    assert result.status == 0, result.message
    return result.x[: len(gens)], result.eqlin.marginals, flow @ result.x + shifted
