"""The gusts that a forecast gives each asset, and what it leaves uncovered."""

import numpy as np
import pandas as pd

from gridrisk.core import notes
from gridrisk.core.arrays import Bools, Ints
from gridrisk.core.errors import some_of
from gridrisk.core.wording import counted
from gridrisk.simulate.consequences.by_bus import NO_BUS
from gridrisk.studies.hindcast.past import Past


class Coverage:
    def __init__(self, past: Past) -> None:
        self._past, exposure = past, past.failure_model.exposure
        self._is_covered: Bools = past.failure_model.hazard.covers()
        self._site_asset: Ints = np.repeat(exposure.part_asset, exposure.parts.sites)
        self._area_sites = past.layer.sites if past.layer else np.empty(0, dtype=np.int64)

    def by_asset(self) -> pd.DataFrame:
        """By row of the exposed assets: the share of its points that is covered, and its members' strongest gusts."""
        own, members = self._past.failure_model, np.arange(len(self._past.events))
        sites = np.setdiff1d(np.arange(len(self._site_asset)), self._area_sites)
        catalogue, asset = own.hazard.repeat(own.stream, members, np.zeros_like(members)), self._site_asset[sites]
        strongest_ms = np.zeros((len(members), len(self._past.model.assets)))
        for member in members:
            np.maximum.at(strongest_ms[member], asset, own.hazard.intensity(catalogue, member + 0 * sites, sites))
        share = pd.Series(self._is_covered[sites], dtype=float).groupby(asset).mean()
        gusts = {"median_gust_ms": np.median(strongest_ms, axis=0), "highest_gust_ms": strongest_ms.max(axis=0)}
        return pd.DataFrame(gusts).loc[share.index].where(share > 0, axis=0).assign(covered_share=share)

    def by_region(self) -> pd.Series:
        """The share of its exposed points that is covered."""
        booking = self._past.model.booking
        bus = booking.asset_bus[self._site_asset]
        region = booking.region[bus].astype(object)
        region[bus == NO_BUS] = None
        if self._past.layer:
            region[self._area_sites] = self._past.areas.region
        return pd.Series(self._is_covered, dtype=float).groupby(region).mean()

    def uncovered(self, by_asset: pd.DataFrame) -> pd.DataFrame:
        """The assets and areas that lie wholly or partly outside the forecast. They are named in a warning too."""
        assets, short = self._past.model.assets, by_asset.covered_share[by_asset.covered_share < 1]
        areas = self._past.areas.ids[np.flatnonzero(~self._is_covered[self._area_sites])]
        table = pd.DataFrame(
            {
                "asset": [*assets.ids[short.index], *areas],
                "asset_class": [*assets.asset_class[short.index], *["area"] * len(areas)],
                "covered_share": [*short, *np.zeros(len(areas))],
            }
        )
        if len(table):
            counts = {"asset(s)": len(short), "area(s)": len(areas)}
            what = " and ".join(counted(count, nouns) for nouns, count in counts.items() if count)
            notes.warn(
                f"The forecast leaves {what} wholly or partly uncovered "
                f"({some_of(table.asset)}). They feel no wind there, so losses may be too low. See uncovered.csv."
            )
        return table
