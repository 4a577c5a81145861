"""Writes out what the input tables leave implied."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .midnight import Level, Midnight
from .tables import TABLES

SINGLE_NODE = "system"

_NETWORK = ("nodes", "facility_nodes")


def resolve(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The same tables, but:

    - every row of a table whose `period` may be blank has a period;
    - offers have a `block` number from 1 by rising price, and bids by falling price;
    - `lines` holds only lines in service, and `reverse_mw` is filled in;
    - `nodes` has the same nodes, at least one, in every period, and their `load_share` sums to 1;
    - `facility_nodes` places every facility that has a node, with proportions that sum to 1 in each period. It leaves
      out the units that are not connected.
    """
    resolved = dict(tables)
    periods = tables["periods"][["period"]]
    for name, table in TABLES.items():
        if table.replaced_by and name not in _NETWORK:
            resolved[name] = in_every_period(tables[name], periods, list(table.replaced_by))
    resolved["offers"] = _number_blocks(resolved["offers"], ["period", "facility", "product"], rising=True)
    resolved["bids"] = _number_blocks(resolved["bids"], ["period", "facility"], rising=False)
    lines = resolved["lines"][resolved["lines"].in_service.fillna(True)]
    resolved["lines"] = lines.assign(reverse_mw=lines.reverse_mw.fillna(lines.forward_mw)).reset_index(drop=True)
    if len(tables["lines"]):
        resolved |= {"nodes": _nodes(tables["nodes"], periods), "facility_nodes": _placed(resolved, periods)}
    else:
        resolved |= _one_node(tables, periods)
    return resolved


def in_every_period(frame: pd.DataFrame, periods: pd.DataFrame, owner: list[str]) -> pd.DataFrame:
    """Each row with no period, repeated for the periods in which its owner has no rows. Sorted by period and owner."""
    if not len(frame):
        return frame
    given, numbers = frame.period.to_numpy(int, na_value=0), periods.period.to_numpy(int)
    dated, standing = np.flatnonzero(given), np.flatnonzero(given == 0)
    rows = np.concatenate([dated, np.tile(standing, len(numbers))])
    period = np.concatenate([given[dated], np.repeat(numbers, len(standing))])
    key = period * len(frame) + frame.groupby(owner, dropna=False).ngroup().to_numpy()[rows]
    kept = np.flatnonzero((given[rows] > 0) | ~np.isin(key, key[: len(dated)]))
    kept = kept[np.argsort(key[kept], kind="stable")]
    return frame.take(rows[kept]).assign(period=pd.array(period[kept], "Int64")).reset_index(drop=True)


def _number_blocks(frame: pd.DataFrame, owner: list[str], rising: bool) -> pd.DataFrame:
    """`frame` is sorted by its owners already."""
    number = frame.groupby(owner, sort=False, dropna=False).ngroup().to_numpy()
    order = np.lexsort((frame.quantity_mw, frame.price if rising else -frame.price, number))
    block = np.arange(len(frame)) - np.searchsorted(number, number) + 1
    return frame.take(order).assign(block=block).reset_index(drop=True)


def starts_from(midnight: Midnight, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """`starts`, with the levels at midnight for period 1 where it gave none itself."""
    starts, facilities = tables["starts"], tables["facilities"].facility
    if not midnight:
        return starts
    levels = pd.DataFrame(midnight, columns=Level._fields).assign(period=1)[starts.columns].astype(starts.dtypes)
    levels = levels[levels.facility.isin(facilities)].dropna(subset=["start_mw", "start_soc"], how="all")
    return pd.concat([starts, levels]).groupby(["period", "facility"], as_index=False).first()


def _nodes(given: pd.DataFrame, periods: pd.DataFrame) -> pd.DataFrame:
    """A node that has rows for some periods only has no load in the others."""
    if given.period.notna().any():
        dated = given[~given.node.isin(given.node[given.period.isna()])].drop_duplicates("node")
        given = pd.concat([given, dated[["node"]]], ignore_index=True)
    nodes = in_every_period(given, periods, ["node"])
    share = nodes.load_share.fillna(0.0).to_numpy().reshape(len(periods), -1)
    total = share.sum(axis=1, keepdims=True)
    return nodes.assign(load_share=(share / np.where(total == 0, 1.0, total)).ravel())


def _placed(tables: Mapping[str, pd.DataFrame], periods: pd.DataFrame) -> pd.DataFrame:
    spread, facilities = tables["facility_nodes"], tables["facilities"]
    whole = facilities[facilities.node.notna() & ~facilities.facility.isin(spread.facility[spread.period.isna()])]
    rows = pd.concat([spread, whole[["facility", "node"]].assign(proportion=1.0)], ignore_index=True)
    placed = in_every_period(rows, periods, ["facility"])
    if not len(spread):
        return placed
    placed = _connected(placed, tables["lines"], facilities.facility[facilities.kind == "load"])
    return placed.assign(
        proportion=placed.proportion / placed.groupby(["period", "facility"]).proportion.transform("sum")
    )


def _connected(placed: pd.DataFrame, lines: pd.DataFrame, loads: pd.Series) -> pd.DataFrame:
    """D.24.1.2: without the units whose node has no line in service. A facility with no other unit keeps them all."""
    at = pd.MultiIndex.from_frame(placed[["period", "node"]])
    starts_line, ends_line = (
        at.isin(pd.MultiIndex.from_frame(lines[["period", end]])) for end in ("from_node", "to_node")
    )
    on_line = pd.Series(starts_line | ends_line)
    is_cut_off = ~on_line & on_line.groupby([placed.period, placed.facility]).transform("any")
    return placed[~is_cut_off | placed.facility.isin(loads)].reset_index(drop=True)


def _one_node(tables: Mapping[str, pd.DataFrame], periods: pd.DataFrame) -> dict[str, pd.DataFrame]:
    named, facilities = tables["nodes"].node.unique(), tables["facilities"].facility
    node = named[0] if len(named) == 1 else SINGLE_NODE
    placed = periods.merge(facilities, how="cross").assign(node=node, proportion=1.0)
    return {"nodes": periods.assign(node=node, load_share=1.0), "facility_nodes": placed}
