"""Sums by contingency over all the states of a study, and the tables that follow from them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from gridrisk.core.arrays import Floats, Ints
from gridrisk.core.streams import labels
from gridrisk.studies.contingencies.kernel import NOTHING
from gridrisk.studies.contingencies.outages import Outage

LISTED = 1000
NO_OUTAGE, THE_REST = "no outage", "all others"
_MERGE_FROM_ROWS = 200_000


class Ranking:
    def __init__(self, outages: Sequence[Outage], columns: Sequence[str]) -> None:
        self._outages, self._columns = outages, list(columns)
        self._keys = np.append(labels(outage.id for outage in outages), np.uint64(0))  # NOTHING finds the last
        self._members: list[Ints] = [np.empty((0, 0), dtype=np.int32)]
        self._values: list[Floats] = [np.empty((0, len(columns)))]
        self._new_rows = 0

    def add(self, members: Ints, values: Floats) -> None:
        self._members.append(members)
        self._values.append(values)
        self._new_rows += len(members)
        if self._new_rows > max(_MERGE_FROM_ROWS, len(self._members[0])):
            self._merged()

    def contingencies(self, by: Sequence[str]) -> pd.DataFrame:
        """Those that are among the largest in any of the columns `by`, and one row for the rest."""
        members, values = self._merged()
        ranked = values[:, [self._columns.index(column) for column in by]]
        largest = np.argsort(-ranked, axis=0, kind="stable")[:LISTED]
        rows = np.unique(largest[np.take_along_axis(ranked, largest, axis=0) > 0])
        rows = rows[np.lexsort(-ranked[rows].T[::-1])]
        ids = [sorted(self._outages[outage].id for outage in own if outage != NOTHING) for own in members[rows]]
        table = pd.DataFrame(values[rows], columns=self._columns)
        table.insert(0, "contingency", [" + ".join(own) or NO_OUTAGE for own in ids])
        table.insert(1, "order", pd.array([len(own) for own in ids], dtype="Int64"))
        if np.delete(ranked, rows, axis=0).any():
            rest = pd.DataFrame([np.delete(values, rows, axis=0).sum(axis=0)], columns=self._columns)
            table = pd.concat([table, rest.assign(contingency=THE_REST)], ignore_index=True)
        return table

    def components(self) -> pd.DataFrame:
        """For each component, the sums over the contingencies in which it is out."""
        components, incidence, values = self._incidence()
        table = pd.DataFrame(incidence.T @ values, columns=self._columns)
        return pd.concat([components, table], axis=1)

    def pairs(self) -> pd.DataFrame:
        """For each pair of components, the sums over the contingencies in which both are out."""
        components, incidence, values = self._incidence()
        first, second = sparse.triu(incidence.T @ incidence, k=1).tocsr().nonzero()
        ids = components["component"].to_numpy()
        table = pd.DataFrame({"first": ids[first], "second": ids[second]})
        for column, own in zip(self._columns, values.T, strict=True):
            table[column] = (
                (incidence.T @ sparse.diags_array(own) @ incidence).tocsr()[first, second] if len(first) else []
            )
        return table

    def _incidence(self) -> tuple[pd.DataFrame, sparse.csr_array, Floats]:
        members, values = self._merged()
        owners = [outage.component for outage in self._outages]
        ids, first, owner = np.unique(np.array(owners, dtype=str), return_index=True, return_inverse=True)
        row, column = np.nonzero(members != NOTHING)
        entries = (np.ones(len(row)), (row, owner[members[row, column]]))
        facts = {key: [getattr(self._outages[outage], key) for outage in first] for key in ("name", "kind")}
        return pd.DataFrame({"component": ids, **facts}), sparse.csr_array(entries, (len(members), len(ids))), values

    def _merged(self) -> tuple[Ints, Floats]:
        """Add up the rows that have the same members, in whatever order."""
        values = np.concatenate(self._values)
        members = np.full((len(values), max(block.shape[1] for block in self._members)), NOTHING, dtype=np.int32)
        start = 0
        for block in self._members:
            members[start : start + len(block), : block.shape[1]] = block
            start += len(block)
        _, first, same = np.unique(self._keys[members].sum(axis=1), return_index=True, return_inverse=True)
        sums = np.column_stack([np.bincount(same, column, len(first)) for column in values.T]).astype(float)
        self._members, self._values, self._new_rows = [members[first]], [sums], 0
        return self._members[0], sums
