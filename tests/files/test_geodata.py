import contextlib
import json
import sqlite3
import zipfile

import geopandas
import pytest
import shapely

from gridrisk.core.errors import InputError
from gridrisk.files.geodata import read_geodata

# The origin of the Swiss grid, the old observatory of Bern, and its WGS 84 position according to swisstopo.
BERN_LV95, BERN = (2_600_000, 1_200_000), (7.43863, 46.95108)


def layer(crs="EPSG:2056"):
    return geopandas.GeoDataFrame({"ID": [7.0], "Name": ["Bümpliz"]}, geometry=[shapely.Point(BERN_LV95)], crs=crs)


def saved(path):
    if path.suffix == ".zip":
        layer().to_file(path.with_name("inner.shp"))
        with zipfile.ZipFile(path, "w") as archive:
            for part in path.parent.glob("inner.*"):
                archive.write(part, f"folder/{part.name}")
                archive.writestr(f"__MACOSX/folder/._{part.name}", "")
    else:
        layer().to_file(path)
    return path


def assert_is_bern(features):
    assert shapely.get_coordinates(features.geometries)[0] == pytest.approx(BERN, abs=2e-5)
    assert (features.attributes.texts("id")[0], features.attributes.texts("name")[0]) == ("7", "Bümpliz")


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".zip"])
def test_a_declared_system_is_converted(tmp_path, suffix):
    assert_is_bern(read_geodata(saved(tmp_path / f"sites{suffix}")))


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("id;name;X;Y\n7;Bümpliz;2'600'000;1'200'000\n", "EPSG:2056"),
        ("id,name,WKT\n7,Bümpliz,POINT (2600000 1200000)\n", "2056"),
        ("id,name,Latitude,Longitude\n7,Bümpliz,46.95108,7.43863\n", None),
    ],
)
def test_a_table_serves_as_a_layer(tmp_path, text, crs):
    (tmp_path / "sites.csv").write_text(text, encoding="utf-8")
    assert_is_bern(read_geodata(tmp_path / "sites.csv", crs))


@pytest.mark.parametrize(
    ("x", "y", "crs", "message"),
    [
        (*BERN_LV95, None, "states no coordinate system. Set 'crs'"),
        (*BERN_LV95, "EPSG:4326", "are not in WGS 84"),
        (*BERN_LV95, "EPSG:31467", "are not in DHDN"),
        (*BERN_LV95[::-1], "EPSG:2056", "east before north"),
        (*BERN, "EPSG:3857", "are not in WGS 84 / Pseudo-Mercator"),
        (*BERN, "Swiss", "not a known coordinate system"),
        (*BERN, "+proj=longlat +nadgrids=local.gsb", "not a known coordinate system"),
    ],
)
def test_a_missing_or_wrong_system_is_refused(tmp_path, x, y, crs, message):
    (tmp_path / "sites.csv").write_text(f"x,y\n{x},{y}\n")
    with pytest.raises(InputError, match=message):
        read_geodata(tmp_path / "sites.csv", crs)


def test_one_of_several_layers_must_be_chosen(tmp_path):
    for name in ("buses", "towers"):
        layer().to_file(tmp_path / "gis.gpkg", layer=name)
    assert_is_bern(read_geodata(tmp_path / "gis.gpkg", layer="towers"))
    with pytest.raises(InputError, match=r"found buses, towers. Set 'layer'"):
        read_geodata(tmp_path / "gis.gpkg")


@pytest.mark.parametrize("suffix", [".vrt", ".gpkg", ".shp", ".geojson", ".zip"])
def test_a_reference_to_another_file_is_not_followed(tmp_path, suffix):
    target = saved(tmp_path / "other.gpkg")
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
    (path := tmp_path / f"sites{suffix}").write_text(vrt + "</OGRVRTDataSource>")
    if suffix == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("sites.shp", vrt + "</OGRVRTDataSource>")
    with pytest.raises(InputError, match=r"cannot be read as geodata|not valid JSON"):
        read_geodata(path)


def test_a_query_in_a_geopackage_is_not_run(tmp_path):
    with contextlib.closing(sqlite3.connect(saved(tmp_path / "sites.gpkg"))) as database:
        database.execute(
            "CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT * FROM n"
        )
    with pytest.raises(InputError, match="endless: views are not read"):
        read_geodata(tmp_path / "sites.gpkg")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"type": "Point", "coordinates": BERN, "crs": {"type": "link", "properties": {"href": "a.prj"}}}, "linked"),
        ({"type": "Point", "coordinates": BERN_LV95}, "Set 'crs'"),
        ({"type": "Point", "coordinates": "here"}, "feature 1: not laid out as GeoJSON"),
        ({"type": "FeatureCollection", "features": []}, "holds no geometries"),
        ([1, 2], "not laid out as GeoJSON"),
    ],
)
def test_bad_geojson_is_refused(tmp_path, content, message):
    (tmp_path / "sites.geojson").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        read_geodata(tmp_path / "sites.geojson")


def test_a_zip_bomb_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "sites.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sites.shp", bytes(20_000_000))
    with pytest.raises(InputError, match="unpacks to 20 MB"):
        read_geodata(tmp_path / "sites.zip")
