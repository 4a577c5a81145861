"""PyPSA on a day's energy offers, network and losses alone: one linear program, solved by HiGHS."""

import sys
from pathlib import Path

import pandas as pd
import pypsa

BASE_MVA = 100
SEGMENTS = 4  # in each direction, as with nine loss points


def network_of(folder: Path) -> pypsa.Network:
    periods, nodes, lines, facilities = (
        pd.read_csv(folder / f"{name}.csv", index_col=key)
        for name, key in [("periods", "period"), ("nodes", "node"), ("lines", "line"), ("facilities", "facility")]
    )
    network = pypsa.Network(snapshots=periods.index)
    network.add("Bus", nodes.index)
    impedance = {"x": lines.reactance_pu / BASE_MVA, "r": lines.resistance_pu / BASE_MVA}
    network.add("Line", lines.index, bus0=lines.from_node, bus1=lines.to_node, s_nom=lines.forward_mw, **impedance)
    shares = nodes.load_share[nodes.load_share != 0] / nodes.load_share.sum()
    demand_mw = periods.demand_mw.to_frame(0) @ shares.to_frame(0).T
    network.add("Load", shares.index, bus=shares.index, p_set=demand_mw)

    offers = pd.read_csv(folder / "offers.csv").query("product == 'energy'").sort_values("price")
    offers["block"] = offers.facility + " " + offers.groupby(["period", "facility"]).cumcount().astype(str)
    size_mw, price = (
        offers.pivot(index="period", columns="block", values=column).fillna(0) for column in ("quantity_mw", "price")
    )
    bus = offers.groupby("block").facility.first().map(facilities.node)
    network.add("Generator", bus.index, bus=bus, p_nom=1, p_max_pu=size_mw, marginal_cost=price)
    return network


if __name__ == "__main__":
    solved = network_of(Path(sys.argv[1]))
    losses = {"mode": "tangents", "segments": SEGMENTS}
    _, condition = solved.optimize(solver_name="highs", io_api="direct", transmission_losses=losses)
    sys.exit(0 if condition == "optimal" else f"PyPSA ended {condition}")
