"""GDAL and PROJ are given nothing that could send them to a server."""

import json
import os

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
from rasterio.shutil import copy

import saefert as sf
from saefert.geography.placing.gps import read_gps
from tests.spatial.maps import squares, write_raster

ADDRESS = "https://maps.invalid/map"
ADDRESSES = [f"{ADDRESS}.gpkg", f"/vsicurl/{ADDRESS}.tif", "s3://maps/a.shp", "/vsis3/maps/a.tif"]


@pytest.fixture
def no_gdal(monkeypatch):
    """Fail, with nothing opened, if a file gets as far as GDAL."""

    def reached(*arguments, **_):
        pytest.fail(f"GDAL was given {arguments[0]}")

    for name in ("list_layers", "read_info", "read_dataframe"):
        monkeypatch.setattr(pyogrio, name, reached)
    monkeypatch.setattr(rasterio, "open", reached)


@pytest.mark.parametrize("address", ADDRESSES)
def test_addresses_are_refused(address, no_gdal):
    areas = sf.read_areas(squares(), area="name")
    for attempt in (
        lambda: sf.read_areas(address, area="name"),
        lambda: read_gps(address),
        lambda: sf.population_from_rasters(address, areas, unit="counts"),
        lambda: sf.population_from_rasters(pd.DataFrame({"file": [address]}), areas, unit="counts"),
    ):
        with pytest.raises(sf.InputError, match="only files on this computer"):
            attempt()


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "link", "properties": {"href": ADDRESS}},
        {"about": {}, "type": "URL", "properties": {"URL": ADDRESS}},
    ],
)
def test_a_linked_coordinate_system_is_refused(crs, tmp_path, no_gdal):
    path = tmp_path / "map.geojson"
    path.write_text(json.dumps(json.loads(squares().to_json()) | {"crs": crs}))
    with pytest.raises(sf.InputError, match="links are never followed"):
        sf.read_areas(path, area="name")


def test_an_address_in_a_column_is_only_text(tmp_path):
    squares().assign(url=ADDRESS).to_file(tmp_path / "map.geojson")
    assert len(sf.read_areas(tmp_path / "map.geojson", area="name")) == 6


@pytest.mark.parametrize("suffix", [".vrt", ".shp", ".gpkg", ".geojson"])
def test_a_virtual_map_is_not_followed_under_any_name(suffix, tmp_path):
    squares().to_file(tmp_path / "real.gpkg")
    path = tmp_path / f"virtual{suffix}"
    path.write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="real"><SrcDataSource>{tmp_path / "real.gpkg"}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    with pytest.raises(sf.InputError, match=r"can(not)? be read"):
        sf.read_areas(path, area="name")


def test_a_virtual_raster_is_not_followed(tmp_path):
    copy(write_raster(tmp_path / "real.tif", np.ones((40, 60))), tmp_path / "v.tif", driver="VRT")
    with pytest.raises(sf.InputError, match="cannot be read as a GeoTIFF"):
        areas = sf.read_areas(squares(), area="name")
        sf.population_from_rasters(tmp_path / "v.tif", areas, unit="counts")


def test_proj_is_offline_while_we_use_it_and_as_it_was_afterwards(monkeypatch, tmp_path):
    projected = squares().to_crs(32736)
    raster = write_raster(tmp_path / "ppp.tif", np.ones((40, 60)))
    switch, seen = [True], []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: switch[-1])
    monkeypatch.setattr(pyproj.network, "set_network_enabled", switch.append)
    monkeypatch.setenv("PROJ_NETWORK", "the user's")
    transform = pyproj.Transformer.transform

    def watched(*arguments, **options):
        seen.append((switch[-1], os.environ["PROJ_NETWORK"]))
        return transform(*arguments, **options)

    monkeypatch.setattr(pyproj.Transformer, "transform", watched)
    sf.population_from_rasters(raster, sf.read_areas(projected, area="name"))
    assert set(seen) == {(False, "OFF")}
    assert (switch[-1], os.environ["PROJ_NETWORK"]) == (True, "the user's")
