"""The backdrop of maps, against places that any atlas shows."""

import numpy as np
import pytest
import shapely

from gridrisk.report.blocks.sheet import Sheet
from gridrisk.simulate.results.landmarks import largest_substations


def parts(sheet, name):
    (trace,) = sheet.figure().select_traces({"name": name})
    path = np.column_stack([trace.x, trace.y])
    return [part[~np.isnan(part[:, 0])] for part in np.split(path, np.flatnonzero(np.isnan(trace.x)))[:-1]]


def is_wet(sheet, place):
    """As a browser fills a path: by how often it winds around the point."""
    point, rings = shapely.Point(sheet.project(place)[0]), map(shapely.LinearRing, parts(sheet, "Water"))
    return sum((1 if ring.is_ccw else -1) for ring in rings if shapely.Polygon(ring).contains(point)) != 0


@pytest.mark.parametrize(
    ("dry", "wet"),
    [
        pytest.param([(7.45, 46.95), (8.54, 47.45)], [(6.55, 46.45), (9.35, 47.62)], id="Swiss lakes"),
        pytest.param([(178.0, -17.8), (179.3, -16.6)], [(-179.5, -17.7), (179.9, -18.3)], id="Fiji"),
        pytest.param([(178.0, 67.5), (-178.0, 67.5)], [(-179.0, 70.0), (179.9, 64.0)], id="Chukotka"),
        pytest.param([(241.7, 34.1), (240.2, 36.7)], [(239.0, 33.5)], id="California, from 0 to 360"),
        pytest.param([(-82.2, 45.78), (-80.5, 44.2)], [(-82.4, 44.8)], id="an island in Lake Huron"),
        pytest.param([(-40, 75), (100, 70), (-110, 65)], [(0, 89), (0, 70)], id="the North Pole"),
        pytest.param([(0, -85), (120, -75)], [(-40, -66)], id="the South Pole"),
    ],
)
def test_water_lies_where_the_atlas_has_it(dry, wet):
    sheet = Sheet(np.array([*dry, *wet], dtype=float))
    assert [is_wet(sheet, place) for place in (*dry, *wet)] == [False] * len(dry) + [True] * len(wet)
    assert sum(map(len, parts(sheet, "Water"))) < 40_000


def test_three_countries_meet_at_basel():
    sheet = Sheet(np.array([(6.0, 46.0), (10.0, 48.0)]))
    borders = shapely.MultiLineString(parts(sheet, "Borders"))
    basel_km, bern_km = shapely.distance(borders, shapely.points(sheet.project([(7.589, 47.59), (7.45, 46.95)])))
    assert basel_km < 2 < 40 < bern_km


def test_the_largest_substations_are_named_where_there_is_room():
    places = {"Hub": (7.0, 47.0), "Beside it": (7.05, 47.0), "<Far>": (10.0, 47.0), "": (8.5, 46.0)}
    lines = [("Hub", "<Far>", 380), ("Hub", "Beside it", 380), ("Beside it", "", 110)]
    landmarks = largest_substations(
        np.array([f"substation:{row}" for row in range(4)] + ["line"] * 3),
        np.array([*places, "", "", ""]),
        np.array(["substation"] * 4 + ["line"] * 3),
        np.array([380.0] * 4 + [kv for *_, kv in lines]),
        [np.array([own]) for own in places.values()] + [np.array([places[a], places[b]]) for a, b, _ in lines],
    )
    notes = Sheet(np.array(list(places.values())), landmarks).figure().layout.annotations
    assert [name for name, *_ in landmarks] == ["Hub", "Beside it", "<Far>", "substation:3"]
    assert [note.text for note in notes if note.name == "landmark"] == ["Hub", "&lt;Far&gt;", "substation:3"]


def test_a_map_of_one_place_shows_the_land_around_it():
    assert is_wet(Sheet(np.array([[-118.3, 34.05]])), (-118.6, 33.8))
