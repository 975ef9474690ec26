"""The population rasters laid over the areas, and read one window at a time."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.windows import Window
from scipy import ndimage

from saefert.core.errors import InputError
from saefert.geography.maps import blaming
from saefert.population.rasters.files import RasterFile
from saefert.workers import progress_bar
from spatial.grid import Grid
from spatial.plane import Shapes
from spatial.rasters import Raster, open_raster
from spatial.zones import MOST_SPLIT, Cover, cover, split_for

# Cells are split into parts of about this side, so that a border or a town's edge can cut them.
_PART_KM = 0.125
# A window is at most this many cells across, and this many parts.
_WINDOW_CELLS, _WINDOW_PARTS = 512, 2048


@dataclass(frozen=True, eq=False)
class Stack:
    """Open rasters on one grid. ``frame`` lists those whose sum says where the towns are."""

    files: Sequence[RasterFile]
    rasters: Sequence[Raster]
    per_km2: bool
    frame: Sequence[int]
    shapes: Shapes  # the areas, in (column, row)
    progress: bool
    #: The files read so far in which a value that no population has was taken for no data.
    unsound: set[str] = field(default_factory=set)

    @property
    def grid(self) -> Grid:
        """The cells that all the rasters share."""
        return self.rasters[0].grid

    @cached_property
    def cell_km(self) -> float:
        """The side of a cell among the areas."""
        column, row = np.median(shapely.bounds(self.shapes)[:, :2], axis=0)
        middle = Window(
            np.clip(column, 0, self.grid.width - 1), np.clip(row, 0, self.grid.height - 1), 1, 1
        )
        return math.sqrt(self.grid.km2(middle).item())

    @cached_property
    def split(self) -> int:
        """Into how many parts a cell's side is split."""
        return min(MOST_SPLIT, max(split_for(self.shapes), math.ceil(self.cell_km / _PART_KM)))

    def tiles(self, label: str) -> Iterator["Tile"]:
        """Every window that meets an area."""
        side = _WINDOW_CELLS // (2 if self.split * _WINDOW_CELLS > _WINDOW_PARTS else 1)
        windows = list(self.grid.windows(self.shapes, *self.rasters[0].window_shape(side)))
        with progress_bar(len(windows), label, self.progress) as bar:
            for window in windows:
                yield Tile(self, window)
                bar.update(1)

    def read(self, layer: int, window: Window, margin: int = 0) -> NDArray[np.float64]:
        """One raster's values, with NaN for no data."""
        with blaming(self.files[layer].path.name):
            values = self.rasters[layer].read(window, margin)
        # Files often mark no data by -99999, or by the largest float, without declaring it.
        if (odd := (values < 0) | (values > 1e30)).any():
            values[odd] = np.nan
            self.unsound.add(self.files[layer].path.name)
        return values


@dataclass(frozen=True, eq=False)
class Tile:
    """One window of a stack. Its arrays are flat, along the window's rows."""

    stack: Stack
    window: Window

    @cached_property
    def km2(self) -> NDArray[np.float64]:
        """The area of each cell."""
        return self.stack.grid.km2(self.window).ravel()

    @cached_property
    def drawn(self) -> Cover:
        """The share of each cell's surface that each area has."""
        return cover(self.stack.shapes, self.window, self.stack.split)

    @cached_property
    def cover(self) -> Cover:
        """The same pieces, with their shares of each cell's people.

        Where the data end, as at a coast, a cell's people all live on the part that is covered.
        """
        drawn = self.drawn
        blank = np.isnan(self.stack.read(self.stack.frame[0], self.window, margin=1))
        self._clear_beyond_raster(blank)
        coastal = ndimage.maximum_filter(blank, size=3)[1:-1, 1:-1].ravel()
        covered = np.where(coastal, drawn.of_cells(), 1.0)
        return replace(drawn, share=drawn.share / covered[drawn.cell])

    def people(self, layer: int) -> NDArray[np.float64]:
        """The people in each cell of one raster."""
        values = np.nan_to_num(self.stack.read(layer, self.window)).ravel()
        return values * self.km2 if self.stack.per_km2 else values

    def density(self, reach_km: float = 0) -> NDArray[np.float64]:
        """People per km² in the frame's rasters, averaged over a square of that reach."""
        margin = round(reach_km / self.stack.cell_km)
        total = sum(
            np.nan_to_num(self.stack.read(k, self.window, margin)) for k in self.stack.frame
        )
        mean = ndimage.uniform_filter(total, size=2 * margin + 1).clip(min=0)
        mean = mean[margin : margin + self.window.height, margin : margin + self.window.width]
        return mean.ravel() if self.stack.per_km2 else mean.ravel() / self.km2

    def _clear_beyond_raster(self, blank: NDArray[np.bool_]) -> None:
        # The edge of the file is no coast.
        window, grid = self.window, self.stack.grid
        rows = np.arange(-1, window.height + 1) + window.row_off
        columns = np.arange(-1, window.width + 1) + window.col_off
        blank[(rows < 0) | (rows >= grid.height)] = False
        blank[:, (columns < 0) | (columns >= grid.width)] = False


@contextmanager
def open_stack(
    files: Sequence[RasterFile], shapes: Shapes, *, unit: str, year: int | None, progress: bool
) -> Iterator[Stack]:
    """Open the rasters over WGS84 ``shapes``. Those of ``year`` are the frame."""
    with ExitStack() as closing:
        rasters: list[Raster] = []
        for file in files:
            with blaming(file.path.name):
                rasters.append(closing.enter_context(open_raster(file.path)))
            if not rasters[-1].grid.matches(rasters[0].grid):
                raise InputError(
                    f"{file.path.name} and {files[0].path.name} have different cells. "
                    "Use rasters of one product and one resolution."
                )
        frame = [layer for layer, file in enumerate(files) if file.year == year]
        on_grid = rasters[0].grid.on_grid(shapes)
        if not np.isfinite(shapely.bounds(on_grid)).all():
            raise InputError(
                f"{files[0].path.name}: its projection does not reach the boundaries. "
                "Check that both are of the same country."
            )
        yield Stack(files, rasters, unit == "density", frame, on_grid, progress)
