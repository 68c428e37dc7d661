"""Lines, transformers, impedances and resistive switches of a pandapower network, as branches."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Floats, Ints, expand
from gridrisk.core.errors import some_of
from gridrisk.grid.ac_data import Complexes, pi_admittance
from gridrisk.grid.attributes import CABLE_WORDS, OVERHEAD_WORDS
from gridrisk.grid.kinds import IMPEDANCE, LINE, TRANSFORMER
from gridrisk.grid.network import UNRATED_FROM, Branches
from gridrisk.grid.readers.pandapower_buses import BusPlan
from gridrisk.grid.readers.pandapower_geo import line_routes
from gridrisk.grid.readers.pandapower_table import ElementTable
from gridrisk.grid.readers.pandapower_transformers import WINDINGS, PiSection, transformer_sections

_STAND_IN_MVA = 99.999  # what the bundled PEGASE cases hold for "no rating"
_MOST_CIRCUITS = 1000
_SWITCH_R_OVER_X = 2  # pandapower's default
_SWITCH_CODES = {"line": "l", "trafo": "t", "trafo3w": "t3"}


@dataclass(frozen=True)
class AcBranches(Branches):
    admittance_mva: Complexes
    rated_voltage_pu: Floats
    is_loose: Bools
    """For each end, whether it hangs free."""


def lines(plan: BusPlan) -> AcBranches:
    table = plan.table.sibling("line").in_service()
    ends = plan.rows(table, "from_bus"), plan.rows(table, "to_bus")
    from_kv, to_kv = (plan.buses.voltage_kv[end] for end in ends)
    length_km, frequency_hz = table.numbers("length_km"), plan.scalar("f_hz", 50.0)
    table.refuse(length_km <= 0, "length_km must be above zero. Join the buses by a closed switch instead")
    if len(odd := table.ids[(from_kv != to_kv) & plan.in_service[ends[0]] & plan.in_service[ends[1]]]):
        notes.warn(
            f"{table.source}: {some_of(odd)}: the two buses differ in vn_kv. As in pandapower, such a line also acts "
            "as a transformer between them. Check the buses."
        )
    ohm_per_km = _complex(table.numbers("r_ohm_per_km", np.nan), table.numbers("x_ohm_per_km"))
    charging = 2 * np.pi * frequency_hz * 1e-9 * table.numbers("c_nf_per_km", np.nan)
    impedance = _scaled(ohm_per_km, length_km / from_kv**2)
    earth = _scaled(_complex(1e-6 * table.numbers("g_us_per_km", 0.0), charging), length_km * from_kv**2 / 2)
    branches = _branches(
        table,
        LINE,
        ends,
        PiSection((impedance, impedance), (earth, earth)),
        _stated(table, "max_i_ka") * np.sqrt(3) * from_kv * table.positive("df", 1.0),
        is_loose=_is_switched_off(plan, table, ends) | ~plan.in_service[np.column_stack(ends)],
        rated_voltage_pu=np.column_stack([np.ones(len(table)), from_kv / to_kv]),
        length_km=length_km,
        is_cable=_is_cable(table),
        route=line_routes(table),
    )
    return _one_row_a_circuit(branches, table)


def _is_cable(table: ElementTable) -> Bools:
    words = np.char.lower(table.texts("type"))
    if len(unclear := table.ids[~np.isin(words, CABLE_WORDS + OVERHEAD_WORDS)]):
        notes.assume(f"{table.source}: {some_of(unclear)}: overhead, as their type is neither 'ol' nor 'cs'.")
    return np.isin(words, CABLE_WORDS)


def transformers(plan: BusPlan) -> AcBranches:
    table, voltage_kv = plan.table.sibling("trafo").in_service(), plan.buses.voltage_kv
    ends = {side: plan.rows(table, f"{side}_bus") for side in ("hv", "lv")}
    branches = _branches(
        table,
        TRANSFORMER,
        (ends["hv"], ends["lv"]),
        transformer_sections(table, ends, voltage_kv),
        _stated(table, "sn_mva") * table.positive("df", 1.0),
        is_loose=_is_switched_off(plan, table, tuple(ends.values())),
        rated_voltage_pu=np.column_stack([table.numbers(f"vn_{side}_kv") / voltage_kv[ends[side]] for side in ends]),
    )
    return _one_row_a_circuit(branches, table)


def windings(plan: BusPlan) -> AcBranches:
    """Three branches around a star point. The first that is closed stands for the transformer."""
    table = plan.table.sibling("trafo3w").in_service()
    ends = {side: plan.rows(table, f"{side}_bus") for side in WINDINGS}
    terminal, star = np.concatenate(list(ends.values())), plan.inner_rows(table)
    is_open = _is_switched_off(plan, table, tuple(ends.values()))
    is_present = plan.in_service[terminal].reshape(3, -1).T
    leading = np.argmax(is_present * (2 - is_open), axis=1)
    winding, row = np.repeat(np.arange(3), len(table)), np.tile(np.arange(len(table)), 3)
    is_terminal = np.column_stack([winding == 0, winding != 0])
    rated_kv = np.concatenate([table.numbers(f"vn_{side}_kv") for side in WINDINGS])
    return _branches(
        table.take(row),
        np.where(winding == leading[row], TRANSFORMER, IMPEDANCE),
        tuple(np.where(is_terminal, terminal[:, None], star[row, None]).T),
        transformer_sections(table, ends | {"star": star}, plan.buses.voltage_kv),
        np.concatenate([_stated(table, f"sn_{side}_mva") for side in WINDINGS]),
        ids=np.concatenate([np.char.add(table.ids, f"/{side}") for side in WINDINGS]),
        is_loose=is_terminal & is_open[row, winding, None],
        rated_voltage_pu=is_terminal * (rated_kv / plan.buses.voltage_kv[terminal])[:, None],
    )


def impedances(plan: BusPlan) -> AcBranches:
    table = plan.table.sibling("impedance").in_service()
    base_mva = table.positive("sn_mva")
    forth = _complex(table.numbers("rft_pu", np.nan), table.numbers("xft_pu"))
    back = _complex(table.numbers("rtf_pu", forth.real), table.numbers("xtf_pu", forth.imag))
    earth = [_complex(table.numbers(f"g{end}_pu", 0.0), table.numbers(f"b{end}_pu", 0.0)) * base_mva for end in "ft"]
    rating_mw = np.where(base_mva == plan.scalar("sn_mva", 1.0), np.inf, _stated(table, "sn_mva"))
    if len(table):
        notes.assume("An impedance is rated at its sn_mva, unless that is the network's base power.")
    section = PiSection((_scaled(forth, 1 / base_mva), _scaled(back, 1 / base_mva)), (earth[0], earth[1]))
    return _branches(table, IMPEDANCE, (plan.rows(table, "from_bus"), plan.rows(table, "to_bus")), section, rating_mw)


def ward_impedances(plan: BusPlan) -> AcBranches:
    table = plan.at_buses_in_service("xward")
    ends = plan.rows(table, "bus"), plan.inner_rows(table)
    section = _in_series(table.numbers("r_ohm") + 1j * table.numbers("x_ohm"), plan.buses.voltage_kv[ends[0]])
    rating_mw = np.full(len(table), np.inf)
    return _branches(table, IMPEDANCE, ends, section, rating_mw, ids=np.char.add(table.ids, "/impedance"))


def resistive_switches(plan: BusPlan) -> AcBranches:
    table = plan.couplers.take(plan.couplers.numbers("z_ohm", 0.0) > 0)
    ends = plan.rows(table, "bus"), plan.rows(table, "element")
    voltage_kv = plan.buses.voltage_kv[ends[0]]
    ohm = table.numbers("z_ohm") * (_SWITCH_R_OVER_X + 1j) / np.hypot(_SWITCH_R_OVER_X, 1)
    rating_mw = _stated(table, "in_ka") * np.sqrt(3) * voltage_kv
    return _branches(table, IMPEDANCE, ends, _in_series(ohm, voltage_kv), rating_mw)


def _branches(
    table: ElementTable, kind: Any, ends: tuple[Ints, ...], section: PiSection, rating_mw: Floats, **given: Any
) -> AcBranches:
    count, shift_rad = len(table), np.zeros(len(table)) + section.shift_rad
    with np.errstate(divide="ignore", invalid="ignore"):  # `Network.checked` names branches without reactance
        susceptance_mw = 1 / (section.impedance[0].imag * section.tap)
        series = 1 / section.impedance[0], 1 / section.impedance[1]
        admittance_mva = pi_admittance(series, section.earth, section.tap * np.exp(1j * shift_rad))
    columns: dict[str, Any] = {
        "ids": table.ids,
        "is_loose": np.zeros((count, 2), dtype=bool),
        "rated_voltage_pu": np.ones((count, 2)),
        "length_km": np.full(count, np.nan),
        "is_cable": np.zeros(count, dtype=bool),
        "route": np.full(count, None),
    } | given
    return AcBranches(
        names=table.texts("name"),
        kind=np.full(count, kind),
        from_bus=ends[0],
        to_bus=ends[1],
        is_closed=~columns["is_loose"].any(axis=1),
        susceptance_mw=susceptance_mw,
        shift_rad=shift_rad,
        rating_mw=rating_mw,
        admittance_mva=admittance_mva,
        **columns,
    )


def _complex(real: Floats, imaginary: Floats) -> Complexes:
    values = real.astype(complex)
    values.imag = imaginary
    return values


def _scaled(values: Complexes, factor: Floats) -> Complexes:
    """Part by part, so that a missing resistance does not spoil the reactance."""
    return _complex(values.real * factor, values.imag * factor)


def _in_series(ohm: Complexes, voltage_kv: Floats) -> PiSection:
    return PiSection((ohm / voltage_kv**2,) * 2, (np.zeros_like(ohm),) * 2)


def _stated(table: ElementTable, column: str) -> Floats:
    """A rating, or infinity in place of the usual stand-ins for none."""
    stated = table.numbers(column, 0.0)
    is_unrated = (stated == 0) | (stated >= UNRATED_FROM) | np.isclose(stated, _STAND_IN_MVA, rtol=1e-7)
    return np.where(is_unrated, np.inf, stated)


def _is_switched_off(plan: BusPlan, table: ElementTable, ends: tuple[Ints, ...]) -> Bools:
    """For each element and terminal, whether an open switch stands there."""
    switches = plan.switches
    switches = switches.take((switches.texts("et") == _SWITCH_CODES[table.name]) & ~switches.flags("closed"))
    whole = table.sibling(table.name)
    row = table.frame.index.get_indexer(whole.frame.index[switches.rows_in(whole, "element")])
    switches, row = switches.take(row >= 0), row[row >= 0]
    is_at = np.column_stack(ends)[row] == plan.rows(switches, "bus")[:, None]
    switches.refuse(~is_at.any(axis=1), f"its bus is no terminal of its {table.name}")
    is_open = np.zeros((len(table), len(ends)), dtype=bool)
    np.logical_or.at(is_open, row, is_at)
    return is_open


def _one_row_a_circuit(branches: AcBranches, table: ElementTable) -> AcBranches:
    circuits = table.numbers("parallel", 1)
    table.refuse(
        (circuits < 1) | (circuits > _MOST_CIRCUITS) | (circuits != np.floor(circuits)),
        f"parallel must be a whole number from 1 to {_MOST_CIRCUITS}",
    )
    row, circuit = expand(circuits.astype(np.int64))
    suffixes = np.array([f"/{rank + 1}" for rank in circuit], dtype=str)
    split = branches.take(row)
    return dataclasses.replace(split, ids=np.char.add(split.ids, np.where(circuits[row] > 1, suffixes, "")))
