"""The pi sections of transformers. They come from pandapower's own model, so that the flows agree."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.build_branch import _calc_branch_values_from_trafo_df, _trafo_df_from_trafo3w
from pandapower.pypower.idx_bus import BASE_KV

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.errors import InputError
from gridrisk.grid.ac_data import Complexes
from gridrisk.grid.readers.pandapower_table import ElementTable

WINDINGS = ("hv", "mv", "lv")
_OPTIONS = {"mode": "pf", "trafo_model": "t", "trafo3w_losses": "hv", "calculate_voltage_angles": True}
_TAP_NUMBERS = ("pos", "neutral", "min", "max", "step_percent", "step_degree")


class PiSection(NamedTuple):
    """Per unit on 1 MVA. Each pair is seen from the from and from the to end."""

    impedance: tuple[Complexes, Complexes]
    earth: tuple[Complexes, Complexes]
    tap: Floats | float = 1.0
    shift_rad: Floats | float = 0.0


def transformer_sections(table: ElementTable, ends: dict[str, Ints], voltage_kv: Floats) -> PiSection:
    """One section for each transformer; or, if `ends` has star points, all the hv, then mv, then lv windings."""
    if not len(table):
        return PiSection((np.empty(0, complex),) * 2, (np.empty(0, complex),) * 2)
    frame = _parameters(table).assign(**{f"{side}_bus": buses for side, buses in ends.items()})
    lookups = {"bus": np.arange(len(voltage_kv)), "aux": {"trafo3w": ends.get("star")}}
    model = pandapowerNet({"sn_mva": 1.0})
    model.update({table.name: frame, "_options": _OPTIONS, "_pd2ppc_lookups": lookups})
    model["trafo_characteristic_table"] = _present_steps(table, frame)
    case = {"bus": np.outer(voltage_kv, np.ones(BASE_KV + 1))}
    try:
        windings = _trafo_df_from_trafo3w(model) if "star" in ends else frame
        r, x, g, b, g_to_less_from, b_to_less_from, tap, shift = _calc_branch_values_from_trafo_df(
            model, case, windings
        )
    except (UserWarning, ValueError, ArithmeticError, KeyError) as error:
        raise InputError(f"{table.source}: pandapower cannot model the {table.name} table: {error}") from None
    earth = (g + 1j * b) / 2
    to_earth = earth + (g_to_less_from + 1j * b_to_less_from) / 2
    return PiSection((r + 1j * x, r + 1j * x), (earth, to_earth), tap, np.radians(shift))


def _parameters(table: ElementTable) -> pd.DataFrame:
    """The table as pandapower 3 lays it out, for one circuit."""
    is_three_winding = table.name == "trafo3w"
    columns: dict[str, Any] = {"in_service": True, "parallel": 1}
    for side in ("_hv", "_mv", "_lv") if is_three_winding else ("",):
        vk, vkr = f"vk{side}_percent", f"vkr{side}_percent"
        columns |= {name: _at_tap_position(table, name) for name in (vk, vkr)}
        columns[f"sn{side}_mva"] = table.positive(f"sn{side}_mva")
        table.refuse(columns[vk] == 0, f"{vk} is zero")
        table.refuse(np.abs(columns[vkr]) > np.abs(columns[vk]), f"{vkr} exceeds {vk}")
    for side in WINDINGS if is_three_winding else ("hv", "lv"):
        columns[f"vn_{side}_kv"] = table.positive(f"vn_{side}_kv")
    shifts = ("shift_mv_degree", "shift_lv_degree") if is_three_winding else ("shift_degree",)
    columns |= {name: table.numbers(name, 0.0) for name in ("pfe_kw", "i0_percent", *shifts)}
    columns |= {
        f"leakage_{r}_ratio_hv": table.numbers(f"leakage_{r}_ratio_hv", 0.5) for r in ("resistance", "reactance")
    }
    columns |= {name: table.flags(name, False) for name in ("tap_dependency_table", "tap_at_star_point")}
    columns["loss_side"] = np.where(table.texts("loss_side") == "", "hv", table.texts("loss_side")).astype(object)
    for changer in ("tap", "tap2") if "tap2_pos" in table.frame else ("tap",):
        columns |= _tap_changer(table, changer)
    return pd.DataFrame(columns).assign(id_characteristic_table=np.arange(len(table)))


def _tap_changer(table: ElementTable, changer: str) -> dict[str, Any]:
    columns: dict[str, Any] = {f"{changer}_{name}": table.numbers(f"{changer}_{name}", np.nan) for name in _TAP_NUMBERS}
    kind = table.texts(f"{changer}_changer_type")
    if f"{changer}_changer_type" not in table.frame:  # pandapower 2
        is_set = ~np.isnan(columns[f"{changer}_pos"])
        kind = np.select([~is_set, table.flags(f"{changer}_phase_shifter", False)], ["", "Ideal"], "Ratio")
    side = table.texts(f"{changer}_side")
    return columns | {f"{changer}_changer_type": kind.astype(object), f"{changer}_side": side.astype(object)}


def _at_tap_position(table: ElementTable, column: str) -> Floats:
    """pandapower 2 lets a short-circuit voltage follow a curve over the tap position."""
    values, reference = table.numbers(column).copy(), f"{column}_characteristic"
    follows = table.flags("tap_dependent_impedance", False) & table.cells(reference).notna().to_numpy()
    follows &= ~table.flags("tap_dependency_table", False)
    if follows.any():
        curves = table.sibling("characteristic").cells("object")
        values[follows] = table.take(follows).on_curves(curves, reference, "tap_pos")
    return values


def _present_steps(table: ElementTable, frame: pd.DataFrame) -> pd.DataFrame:
    """Each transformer gets a characteristic of its own, since pandapower mixes up those that share one."""
    is_tabled = frame.tap_dependency_table.to_numpy()
    if not is_tabled.any():
        return pd.DataFrame()
    steps = table.take(is_tabled).at_step("tap_pos", "trafo_characteristic_table")
    return steps.frame.reset_index(drop=True).assign(id_characteristic=np.flatnonzero(is_tabled))
