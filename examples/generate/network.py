"""An invented network: a meshed core that holds the generators, and feeders that hold the load."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.linalg import splu

from .fleet import Fleet, names

LOSS_SHARE = 0.005

_NODES_PER_CORE_NODE = 8
_LONGEST_CHORD = 50  # places along the ring: a large grid is meshed locally
_DOUBLE_FED_SHARE = 0.17
_DISPATCHES = 24


def make_network(random: Generator, fleet: Fleet, nodes: int) -> dict[str, pd.DataFrame]:
    """`facilities`, and with more than one node, `nodes` and `lines`."""
    facilities = pd.concat([fleet.generators, fleet.loads], ignore_index=True)
    if nodes == 1:
        return {"facilities": facilities}
    core = max(nodes // _NODES_PER_CORE_NODE, min(3, nodes - 1))
    share = np.r_[np.zeros(core), random.uniform(0.3, 1.7, nodes - core)]
    share /= share.sum()
    plants = np.resize(random.permutation(core), len(fleet.generators))
    sites = np.resize(random.permutation(np.arange(core, nodes)), len(fleet.loads))
    lines = _lines(random, core, nodes)
    injections = _peak_injections(random, fleet, plants, sites, share)
    lines = _size_lines(random, lines, _flows(lines, injections), fleet.peak_mw)
    label = np.array(names("N", nodes))
    return {
        "facilities": facilities.assign(node=label[np.r_[plants, sites]]),
        "nodes": pd.DataFrame({"node": label, "load_share": share.round(9)}),
        "lines": lines.assign(
            line=names("L", len(lines)), from_node=label[lines.from_node], to_node=label[lines.to_node]
        ),
    }


def _lines(random: Generator, core: int, nodes: int) -> pd.DataFrame:
    """A ring with a chord from each node, and one or two feeders to every other node."""
    ring = np.arange(core if core > 1 else 0)
    chords = (ring + random.integers(1, max(2, min(core, _LONGEST_CHORD + 1)), len(ring))) % core
    mesh = pd.DataFrame({"from_node": np.r_[ring, ring], "to_node": np.r_[(ring + 1) % core, chords]})
    ends = np.arange(core, nodes)
    sources = random.integers(0, core, len(ends))
    twice = random.random(len(ends)) < _DOUBLE_FED_SHARE
    feeders = pd.DataFrame(
        {"from_node": np.r_[sources, (sources[twice] + 1) % core], "to_node": np.r_[ends, ends[twice]]}
    )
    mesh = mesh.assign(feeder=False, reactance_pu=random.uniform(0.004, 0.02, len(mesh)))
    feeders = feeders.assign(feeder=True, reactance_pu=random.uniform(0.05, 0.2, len(feeders)))
    return pd.concat([mesh, feeders], ignore_index=True)


def _peak_injections(
    random: Generator, fleet: Fleet, plants: np.ndarray, sites: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """Net injections at the peak, with a column for each of several dispatches and sets of outages."""
    capacity = fleet.generators.capacity_mw.to_numpy()
    output = capacity[:, None] * random.uniform(0.6, 1.0, (len(capacity), _DISPATCHES))
    for dispatch in range(1, _DISPATCHES):
        output[random.choice(len(fleet.large), fleet.outages, replace=False), dispatch] = 0
    demand = share * fleet.peak_mw + np.bincount(sites, fleet.loads.capacity_mw, len(share))
    injections = np.repeat(-demand[:, None], _DISPATCHES, axis=1)
    np.add.at(injections, plants, output * demand.sum() / output.sum(axis=0))
    return injections


def _flows(lines: pd.DataFrame, injections: np.ndarray) -> np.ndarray:
    """DC power flow, with the first node as the reference."""
    count = len(lines)
    at = (np.tile(np.arange(count), 2), np.r_[lines.from_node, lines.to_node])
    incidence = sparse.csc_array((np.repeat([1.0, -1.0], count), at), shape=(count, len(injections)))[:, 1:]
    weighted = sparse.diags_array(1 / lines.reactance_pu.to_numpy()) @ incidence
    return weighted @ splu((incidence.T @ weighted).tocsc()).solve(injections[1:])


def _size_lines(random: Generator, lines: pd.DataFrame, flows: np.ndarray, peak_mw: float) -> pd.DataFrame:
    """Rates each line above its heaviest flow, and scales impedances so that losses are `LOSS_SHARE` of demand."""
    feeder, heaviest = lines.feeder.to_numpy(), np.abs(flows).max(axis=1)
    usual = np.where(feeder, 8 * heaviest[feeder].mean(), 4 * heaviest[~feeder].mean() if (~feeder).any() else 0)
    rating = np.ceil(np.maximum(1.15 * heaviest, usual * random.uniform(0.8, 1.5, len(lines))) + 1)
    resistance = lines.reactance_pu.to_numpy() / np.where(feeder, 16, 8)
    # Losses follow chords between the loss points, which lie a quarter of the rating apart.
    step, flow = rating / 4, np.abs(flows[:, 0])
    beyond = flow % step
    loss = resistance * (flow**2 + beyond * (step - beyond)) / 100
    scale = 0.9 * LOSS_SHARE * peak_mw / loss.sum()
    return lines.drop(columns="feeder").assign(
        reactance_pu=_four_figures(lines.reactance_pu.to_numpy() * scale),
        resistance_pu=_four_figures(resistance * scale),
        forward_mw=rating,
        fixed_loss_mw=np.where(feeder, float(f"{0.1 * LOSS_SHARE * peak_mw / feeder.sum():.2g}"), np.nan),
    )


def _four_figures(values: np.ndarray) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
