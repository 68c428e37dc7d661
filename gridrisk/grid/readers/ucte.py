"""UCTE-DEF, through pandapower's converter, with what that drops or invents put right."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.errors import InputError, Problems, some_of
from gridrisk.files.text import read_text
from gridrisk.grid.kinds import LINE, TRANSFORMER
from gridrisk.grid.network import Network
from gridrisk.grid.readers.conversion import converting, under_own_ids, without_lengths

Blocks = dict[str, pd.DataFrame]

_REAL_IN_SERVICE = 0  # 1 marks an equivalent element, 2 a coupler


def from_ucte(path: Path) -> Network:
    """Elements are named by their nodes and order code, with `_` for a space: `line:DA____1-DB____1-1`."""
    from pandapower.converter.ucte.ucte_converter import UCTE2pandapower

    text = read_text(path)
    with converting(path.name, "UCTE-DEF"):
        blocks = _parsed(text)
        _check(blocks, path.name)
        names = _name_by_key(blocks)
        blocks["N"] = blocks["N"].fillna(dict.fromkeys(["p_load", "q_load", "p_gen", "q_gen"], 0.0))
        shift_deg = _take_symmetrical_shifts(blocks["R"])
        net = UCTE2pandapower(slack_as_gen=True, clip_small_x_values=False).convert(blocks)
        direction = np.where(net.trafo.tap_side == "lv", -1.0, 1.0)
        net.trafo["shift_degree"] = direction * shift_deg.reindex(net.trafo["name"], fill_value=0.0).to_numpy(float)
        net.bus["zone"] = net.bus.ucte_country
        _add_limits(net, blocks["N"])
        own_ids = _own_ids(net, blocks)
    if len(blocks["TT"]):
        notes.warn(f"{path.name}: the tap tables (##TT) are not used. Taps follow the steps in ##R.")
    network = without_lengths(under_own_ids(net, path.name, own_ids))
    return _with_branch_data(network, blocks, names)


def _parsed(text: str) -> Blocks:
    """The parser reads a file in the system's encoding, and stumbles over empty lines."""
    from pandapower.converter.ucte.ucte_parser import UCTEParser

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "grid.uct")
        copy.write_text("\n".join(filter(str.strip, text.split("\n"))), encoding="locale", errors="replace")
        parser = UCTEParser(str(copy))
        parser.parse_file()
    return parser.get_data()


def _key(codes: pd.Series) -> pd.Series:
    return codes.astype(str).str.replace(r"[ /]", "_", regex=True)


def _branch_keys(block: pd.DataFrame) -> pd.Series:
    return _key(block.node1 + "-" + block.node2 + "-" + block.order_code)


def _check(blocks: Blocks, name: str) -> None:
    nodes, problems = blocks["N"].node, Problems()
    if nodes.duplicated().any():
        problems.add(f"{name}: node {some_of(nodes[nodes.duplicated()])} is given twice.")
    for block in (blocks["L"], blocks["T"]):
        keys = _branch_keys(block)
        for is_bad, cause in (
            (~block.node1.isin(nodes) | ~block.node2.isin(nodes), "ends at a node that is not in ##N"),
            (keys.duplicated(), "is given twice"),
            (block.status.isna() | block.x.isna() | block.r.isna(), "lacks its status, resistance or reactance"),
        ):
            if is_bad.any():
                problems.add(f"{name}: {some_of(keys[is_bad])} {cause}.")
    if len(stray := set(_branch_keys(blocks["R"])) - set(_branch_keys(blocks["T"]))):
        raise InputError(*problems.found, f"{name}: {some_of(sorted(stray))} is in ##R but not in ##T.")
    problems.raise_any()


def _name_by_key(blocks: Blocks) -> dict[str, str]:
    """Send each branch's id through the converter in place of its name, and return the names by id."""
    names: dict[str, str] = {}
    for block, prefix in ((blocks["L"], "line:"), (blocks["T"], "trafo:")):
        ids = prefix + _branch_keys(block)
        names |= dict(zip(ids, block["name"], strict=True))
        block["name"] = ids
    return names


def _take_symmetrical_shifts(regulation: pd.DataFrame) -> pd.Series:
    """By id. Such a shifter turns the voltage and keeps its size, but the converter's would also stretch it."""
    rows = regulation[regulation.angle_reg_type == "SYMM"]
    added_pu = (rows.angle_reg_n2 * rows.angle_reg_delta_u / 100).fillna(0.0).to_numpy(float)
    regulation.loc[rows.index, "angle_reg_n2"] = 0.0
    return pd.Series(np.degrees(2 * np.arctan(added_pu / 2)), index="trafo:" + _branch_keys(rows))


def _add_limits(net: Any, nodes: pd.DataFrame) -> None:
    """Generation is negative in the file, and writers disagree on which of its two limits is the minimum."""
    for table in (net.gen, net.sgen):
        for unit, stem in (("p_mw", "p_gen"), ("q_mvar", "q_gen")):
            first, second = (-nodes[f"{bound}_{stem}"].to_numpy(float)[table.bus] for bound in ("min", "max"))
            is_swapped = first > second
            table[f"min_{unit}"] = np.where(is_swapped, second, first)
            table[f"max_{unit}"] = np.where(is_swapped, first, second)
    net.sgen["controllable"] = True


def _own_ids(net: Any, blocks: Blocks) -> dict[str, str]:
    node = _key(blocks["N"].node)
    own_ids = {f"bus:{index}": f"bus:{node[index]}" for index in net.bus.index}
    for table, prefix in (("load", "load"), ("gen", "gen"), ("sgen", "gen")):
        own_ids |= {f"{table}:{index}": f"{prefix}:{node[bus]}" for index, bus in net[table].bus.items()}
    for table in ("line", "trafo", "impedance"):
        own_ids |= {f"{table}:{index}": name for index, name in net[table]["name"].items()}
    return own_ids


def _with_branch_data(network: Network, blocks: Blocks, names: dict[str, str]) -> Network:
    """The converter turns some real branches into unrated impedances, and rates unrated ones."""
    lines, transformers, branches = blocks["L"].set_index("name"), blocks["T"].set_index("name"), network.branches
    current_ka = pd.concat([lines.i, transformers.i]).reindex(branches.ids).to_numpy(float) / 1000
    winding_kv = transformers.voltage1.reindex(branches.ids).to_numpy(float)
    voltage_kv = np.where(np.isnan(winding_kv), network.buses.voltage_kv[branches.from_bus], winding_kv)
    is_real_line = np.isin(branches.ids, lines.index[lines.status == _REAL_IN_SERVICE])
    branches = replace(
        branches,
        names=np.array([names[branch] for branch in branches.ids.tolist()], dtype=str),
        kind=np.select([is_real_line, ~np.isnan(winding_kv)], [LINE, TRANSFORMER], branches.kind),
        rating_mw=np.where(current_ka > 0, np.sqrt(3) * voltage_kv * current_ka, np.inf),
    )
    return replace(network, branches=branches)
