"""Simulated surveys of given sizes, on disk, and the arguments that name their files."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import saefert as sf
from benchmarks.common import DATA


@dataclass(frozen=True)
class Size:
    """A survey of 2021 to simulate. With no count of ``districts``, it is over Nigeria's."""

    clusters: int
    women_per_cluster: int
    districts: int | None
    regions: int | None = 23
    #: How many years before it each further survey lies.
    earlier: tuple[int, ...] = ()

    def write(self, folder: Path) -> dict[str, int]:
        """Simulate into ``folder``, and give the counts of the latest survey."""
        # In a process of its own, as a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(self._write, folder).result()

    def _write(self, folder: Path) -> dict[str, int]:
        areas = None
        if self.districts is None:
            path = DATA / "boundaries" / "nga_adm2.geojson"
            areas = sf.read_areas(path, area="adm2_pcode", region="adm1_name")
        simulation = sf.simulate_survey(
            areas,
            clusters=self.clusters,
            women_per_cluster=self.women_per_cluster,
            districts=self.districts or 0,
            regions=self.regions,
        )
        simulation.write(folder)
        for years in self.earlier:
            simulation.earlier(years).write_sample(folder, f"-{years}")
        return {
            "areas": len(simulation.boundaries),
            "clusters": len(simulation.gps),
            "women": len(simulation.women),
        }

    def arguments(self, folder: Path) -> list[object]:
        """The files in ``folder``, as ``estimate`` and ``validate`` take them."""
        words: list[object] = []
        for suffix in ("", *(f"-{years}" for years in self.earlier)):
            words += [folder / f"women{suffix}.dta", "--gps", folder / f"gps{suffix}.csv"]
        words += ["--boundaries", folder / "districts.gpkg"]
        words += ["--population", folder / "population.csv"]
        return [*words, "--area-column", "district", "--region-column", "region"]


#: The size of Madagascar's survey of 2021.
USUAL = Size(648, 29, 119)
