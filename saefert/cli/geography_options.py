"""The options that say what the areas are, and how the clusters are placed in them."""

from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from saefert.cli.common import FILE, gather, stack
from saefert.core.errors import InputError

if TYPE_CHECKING:
    from saefert.geography.areas import Areas
    from saefert.survey.survey import Survey

# A folder too: a geodatabase is one, and so is an unpacked download.
MAP = click.Path(exists=True, path_type=Path)

#: Gives a command ``boundaries``, ``area_column``, ``region_column``, ``layer`` and ``crs``.
boundary_options = stack(
    click.option("--boundaries", type=MAP, metavar="FILE",
                 help="The areas' shapes: a shapefile, GeoPackage or GeoJSON, or a zip of one."),
    click.option("--area-column", metavar="NAME", help="Its column of area names or codes."),
    click.option("--region-column", metavar="NAME", help="Its column of regions."),
    click.option("--layer", metavar="NAME", help="Its layer, if it has several."),
    click.option("--crs", metavar="CODE",
                 help="Its coordinate system, such as EPSG:32738, if it states none."),
)  # fmt: skip

_area_options = stack(
    boundary_options,
    click.option("--neighbours", type=FILE, metavar="FILE",
                 help="A table of area, neighbour.  [default: areas that touch]"),
)  # fmt: skip

_placing_options = stack(
    click.option("--gps", type=MAP, metavar="FILE",
                 help="The clusters' coordinates: a DHS GPS file, or a table."),
    click.option("--survey-area", metavar="COLUMN",
                 help="Instead of --gps: the survey's column that names the area."),
)  # fmt: skip


@dataclass(frozen=True)
class Geography:
    """The geography options of one command."""

    boundaries: Path | None = None
    area_column: str | None = None
    region_column: str | None = None
    layer: str | None = None
    crs: str | None = None
    neighbours: Path | None = None
    gps: Path | None = None
    survey_area: str | None = None

    @property
    def given(self) -> bool:
        """Whether any of the options was used."""
        return any(value is not None for value in astuple(self))

    def read_areas(self) -> "Areas":
        """The areas that the options describe."""
        from saefert.geography.areas import read_areas

        return read_areas(
            self.boundaries,
            area=self.area_column,
            region=self.region_column,
            neighbours=self.neighbours,
            layer=self.layer,
            crs=self.crs,
        )

    def place(self, survey: "Survey") -> tuple["Survey", "Areas"]:
        """The survey with its clusters placed, and the areas."""
        areas = self.read_areas()
        if (self.gps is None) == (self.survey_area is None):
            raise InputError("Place the clusters in one way: pass either --gps or --survey-area.")
        return survey.locate(areas, gps=self.gps, column=self.survey_area), areas


def geography_options(command: Callable[..., Any]) -> Any:
    """Add the options to a command, which gets them as the one keyword ``geography``."""
    return _area_options(_placing_options(gather(command, "geography", Geography)))


def area_options(command: Callable[..., Any]) -> Any:
    """The same without --gps and --survey-area, for a command that places several surveys."""
    return _area_options(gather(command, "geography", Geography, but=("gps", "survey_area")))
