"""How areas that are short are helped, over ties and from storage. Power is in MW."""

from dataclasses import dataclass

import numpy as np

from emm.reliability.convolution import NOISE_MW


@dataclass(frozen=True)
class Storage:
    """By store. The loss of a round trip is taken on charging."""

    area: np.ndarray
    power_mw: np.ndarray
    energy_mwh: np.ndarray
    efficiency: np.ndarray
    initial_mwh: np.ndarray


class Grid:
    """Each tie is two arcs, side by side. Sending on one makes room on the other, `arc ^ 1`."""

    def __init__(self, ends: np.ndarray, limit_mw: np.ndarray, areas: int) -> None:
        self.room_mw = limit_mw.reshape(-1, limit_mw.shape[-1]).copy()  # (arc, hour)
        self.arcs: list[tuple[int, int]] = [arc for a, b in ends.tolist() for arc in ((a, b), (b, a))]
        self._into = [
            [(arc, a) for arc, (a, b) in enumerate(self.arcs) if b == area] for area in range(areas)
        ]

    def help_neighbours(self, margin_mw: np.ndarray) -> None:
        """In all hours at once. This settles most shortages, so that few hours need `bring`."""
        for arc, (sender, receiver) in enumerate(self.arcs):
            sent_mw = np.minimum(np.minimum(margin_mw[sender], -margin_mw[receiver]), self.room_mw[arc]).clip(
                min=0
            )
            margin_mw[sender] -= sent_mw
            margin_mw[receiver] += sent_mw
            self.room_mw[arc] -= sent_mw
            self.room_mw[arc ^ 1] += sent_mw

    def bring(self, area: int, wanted_mw: float, spare_mw: list[float], room_mw: list[float]) -> float:
        """Take up to `wanted_mw` from the nearest spare power, by any path, and return what arrives."""
        missing_mw = wanted_mw
        while missing_mw > NOISE_MW and (found := self._nearest(area, spare_mw, room_mw)):
            source, path = found
            sent_mw = min(missing_mw, spare_mw[source], *(room_mw[arc] for arc in path))
            for arc in path:
                room_mw[arc] -= sent_mw
                room_mw[arc ^ 1] += sent_mw
            spare_mw[source] -= sent_mw
            missing_mw -= sent_mw
        return wanted_mw - missing_mw

    def _nearest(
        self, area: int, spare_mw: list[float], room_mw: list[float]
    ) -> tuple[int, list[int]] | None:
        reached: list[tuple[int, list[int]]] = [(area, [])]
        seen = {area}
        for here, path in reached:
            if spare_mw[here] > NOISE_MW:
                return here, path
            for arc, sender in self._into[here]:
                if sender not in seen and room_mw[arc] > NOISE_MW:
                    seen.add(sender)
                    reached.append((sender, [*path, arc]))
        return None


def unserved_mw(margin_mw: np.ndarray, grid: Grid, storage: Storage, store_is_up: np.ndarray) -> np.ndarray:
    """(area, hour), from each area's own supply less its load."""
    margin_mw = margin_mw.copy()
    grid.help_neighbours(margin_mw)
    short_mw = np.where(margin_mw < -NOISE_MW, -margin_mw, 0)
    stores = _Stores(storage, len(margin_mw))
    for hour, is_short in enumerate((short_mw.sum(axis=0) > 0).tolist()):
        if is_short or not stores.are_full:
            spare_mw, room_mw = margin_mw[:, hour].tolist(), grid.room_mw[:, hour].tolist()
            power_mw = (storage.power_mw * store_is_up[:, hour]).tolist()
            if is_short:
                lacking_mw = [
                    mw and mw - grid.bring(area, mw, spare_mw, room_mw)
                    for area, mw in enumerate(short_mw[:, hour].tolist())
                ]
                short_mw[:, hour] = stores.discharge(lacking_mw, power_mw, grid, room_mw)
            stores.charge(spare_mw, power_mw, grid, room_mw)
    return short_mw


class _Stores:
    def __init__(self, storage: Storage, areas: int) -> None:
        self.areas, self.area, self.efficiency = areas, storage.area.tolist(), storage.efficiency.tolist()
        self.full_mwh, self.stored_mwh = storage.energy_mwh.tolist(), storage.initial_mwh.tolist()
        self.not_full = set(np.flatnonzero(storage.initial_mwh < storage.energy_mwh).tolist())

    @property
    def are_full(self) -> bool:
        return not self.not_full

    def discharge(
        self, lacking_mw: list[float], power_mw: list[float], grid: Grid, room_mw: list[float]
    ) -> list[float]:
        """What is still lacking. An area's stores serve it first, the longest-lasting before the others."""
        if max(lacking_mw) <= NOISE_MW or not self.area:
            return lacking_mw
        ready_mw = list(map(min, power_mw, self.stored_mwh))
        offered_mw = np.bincount(self.area, ready_mw, self.areas)
        own_mw = np.minimum(offered_mw, lacking_mw)
        spare_mw, lacking_mw = (offered_mw - own_mw).tolist(), (lacking_mw - own_mw).tolist()
        lacking_mw = [
            mw and mw - grid.bring(area, mw, spare_mw, room_mw) for area, mw in enumerate(lacking_mw)
        ]
        given_mw = (offered_mw - spare_mw).tolist()
        used = [store for store, area in enumerate(self.area) if given_mw[area] > 0 and ready_mw[store] > 0]
        for store in sorted(used, key=lambda store: -self.stored_mwh[store] / power_mw[store]):
            if (mw := min(ready_mw[store], given_mw[self.area[store]])) > 0:
                given_mw[self.area[store]] -= mw
                self.stored_mwh[store] -= mw
                power_mw[store] = 0  # it cannot also charge in this hour
                self.not_full.add(store)
        return lacking_mw

    def charge(self, spare_mw: list[float], power_mw: list[float], grid: Grid, room_mw: list[float]) -> None:
        for store in sorted(self.not_full):
            wanted_mw = min(
                power_mw[store], (self.full_mwh[store] - self.stored_mwh[store]) / self.efficiency[store]
            )
            self.stored_mwh[store] += self.efficiency[store] * grid.bring(
                self.area[store], wanted_mw, spare_mw, room_mw
            )
            if self.stored_mwh[store] >= self.full_mwh[store] - NOISE_MW:
                self.not_full.remove(store)
