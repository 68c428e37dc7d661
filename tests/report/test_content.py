"""What the pages say, and what the figures draw."""

import html
import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import gridrisk
from gridrisk import figures
from gridrisk.cli.variants import print_comparison
from gridrisk.core.sphere import distance_km
from gridrisk.hazards.built_in import KINDS
from gridrisk.hazards.return_periods import intensity_at_return_period
from gridrisk.report.hazard.maps import basemap
from gridrisk.report.hazard.narrative import narrate
from gridrisk.simulate.model import build_model
from gridrisk.simulate.results.hazard_sketch import sketch_levels
from gridrisk.simulate.study.file import load_study
from tests.support.studies import ROOT, storm_study, write_grid


def words(results):
    page = (results.folder / "report.html").read_text()
    main = re.sub("(?s)<details>.*</details>", "", page[page.index("<main>") : page.index("</main>")])
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", main)).split())


def spur(folder, probability=0.5, load_mw=10, **keys):
    return storm_study(folder, write_grid(folder / "grid", [("AB", 100)], {"B": load_mw}), probability, **keys)


def test_the_answer_and_what_the_catalogue_cannot_support(tmp_path):
    results = gridrisk.run(spur(tmp_path, 0.1, years=200))
    text = words(results)
    assert f"some load is lost once in {200 / len(results.events):.2g} years" in text
    assert "Once in 100 years, 10 MW or more is lost" in text
    assert "200 years are too few to give the 1,000-year loss and the 10,000-year loss" in text
    assert re.search(r"line:0\W+100 %\)\. Load lost", text)  # with no doubt after it
    assert "error_probability: 1" in (results.folder / "report.html").read_text()


def test_a_ranking_that_chance_decides_says_so(tmp_path):
    grid = write_grid(tmp_path / "grid", [(f"A{bus}", 100) for bus in "BCDEF"], dict.fromkeys("BCDEF", 10))
    results = gridrisk.run(storm_study(tmp_path, grid, 0.05, years=100))
    assert "The run is too short to be sure of them." in words(results)


def test_a_story_tells_shutdowns_apart_and_when_the_load_is_back():
    row = {"hazard": "earthquake", "magnitude": 6, "lon": 289.3, "lat": -33.4, "snapshot": "base", "load_lost_mw": 30}
    row |= dict.fromkeys(("lines_out", "transformers_out", "isolated_buses"), 1)
    failures = [{"asset": asset, "name": "", "stage": 0, "intensity": 0.3} for asset in ("line:1", "shutdown:gen:2")]
    played = {key: {} for key in ("hidden_failures", "ict_nodes", "redispatched_mw", "shed_mw", "unstable_islands")}
    played |= {"stage": 0, "overload": None, "dark_buses": ["bus:7"], "load_lost_mw": 30}
    story = {"event": "e", "row": row, "failures": failures, "rounds": [played]}
    passages = narrate(
        story | {"restoration": [(0, 30), (538.1, 20), (538.2, 10), (600, 10), (900, 0)]},
        {"bus:7": "X"},
        KINDS["earthquake"].terms,
    )
    event, first, outcome = (" ".join(passage.sentences) for passage in passages)
    assert "at 33.40° S, 70.70° W" in event
    assert "Broken: line:1 (0.3 g). Shut down by the shaking: gen:2 (0.3 g)." in first
    assert "Gone dark: bus:7 (X)" in first
    assert outcome.endswith("Still lost: 10 MW after 538 h. All load is back after 900 h.")


def test_hazard_maps_show_no_pattern_where_there_is_only_noise(tmp_path):
    study, fixed = gridrisk.init(tmp_path / "study"), {"fragility.storm.line_point": {"shape": 2, "scale_ms": 3000}}
    results = gridrisk.hazard_curves(study, tmp_path / "out", overrides=fixed, return_periods_years=[100])
    quake, storm = words(results).split("The gust reached")
    assert "The assets differ by no more than sampling error" in storm
    assert figures.intensity_map(results, "storm").data[0].marker.cmin == 0
    highest = figures.site_curves(results).data[0].name.removeprefix("Highest: ")
    assert f"is highest at {highest}" in quake
    with pytest.raises(gridrisk.InputError, match="no map at '475'"):
        figures.intensity_map(results, at=475)


def test_no_losses_are_not_called_no_risk(tmp_path):
    results = gridrisk.run(spur(tmp_path, 1e-9, years=369))  # the Poisson limit for none seen is 3.69
    assert "No load was lost in 369 years of storms: nothing broke" in words(results)
    assert "less than once in 100 years" in words(results)
    assert "No simulated event" in figures.loss_curves(results).layout.annotations[0].text
    with pytest.raises(gridrisk.InputError, match="not among the stored events"):
        figures.event_map(results)


def test_a_scenario_speaks_of_probabilities(tmp_path):
    quake = {"model": "scenario", "magnitude": 6.6, "lon": 7.0, "lat": 47.0, "samples": 100}
    results = gridrisk.run(spur(tmp_path, hazards={"earthquake": quake}, fragility={}))
    share = (results.events.load_lost_mw > 0).sum() / 100
    assert 0 < share < 0.99
    assert f"Some load is lost with a probability of {100 * share:.2g} %" in words(results)
    assert not re.search(r"a year|-year|\d years", words(results))


def test_a_curve_is_the_step_function_of_the_events(demo):
    line = next(trace for trace in figures.loss_curves(demo, "lines_out").data[1::2] if trace.name == "Storms")
    counts = demo.events.query("hazard == 'storm'").lines_out
    for start, end, frequency, same in zip(line.x[::2], line.x[1::2], line.y[::2], line.y[1::2], strict=True):
        assert frequency == same == pytest.approx((counts >= (start + end) / 2).sum() / 500)


def test_the_stored_stories_are_those_of_the_worst_events(demo):
    for hazard, events in demo.events.groupby("hazard"):
        told = [story["row"] for story in demo.exhibits["stories"] if story["row"]["hazard"] == hazard]
        columns = ["year", "event", "load_lost_mw", "lines_out"]
        worst = events.sort_values(columns[2:], ascending=False, kind="stable").head(3)
        np.testing.assert_allclose(pd.DataFrame(told)[columns], worst[columns])


def test_convergence_is_the_mean_of_the_first_years(demo):
    storms = demo.events.query("hazard == 'storm'")
    table = demo.convergence.query("hazard == 'storm' and metric == 'lines_out'")
    assert table.years.iloc[-1] == 500
    assert table.expected_annual.tolist() == pytest.approx(
        [storms.lines_out[storms.year <= n].sum() / n for n in table.years]
    )


def test_the_map_keeps_distances(demo):
    buses = demo.assets.query("asset_class == 'bus'")
    lon, lat, drawn = buses.geometry.x.to_numpy(), buses.geometry.y.to_numpy(), basemap(demo).assets.loc[buses.asset]
    on_map_km = np.hypot(drawn.x - drawn.x.iloc[0], drawn.y - drawn.y.iloc[0])
    np.testing.assert_allclose(on_map_km, distance_km(lon[0], lat[0], lon, lat), rtol=0.005, atol=0.01)


def test_the_hazard_map_is_near_the_exact_levels(demo, tmp_path):
    storm = demo.exhibits["hazards"]["storm"]["level"]["intensity"]
    np.testing.assert_allclose(storm, 26.4 + 3.87 * (1 - 50**-0.129) / 0.129, rtol=0.04)  # the demo's GEV law
    quakes = build_model(load_study(gridrisk.init(tmp_path), {"hazards.storm": None})).failure_models["earthquake"]
    sites = np.arange(0, len(quakes.exposure.sites), 40)
    exact = intensity_at_return_period(quakes.hazard, sites, 475)
    np.testing.assert_allclose(sketch_levels(quakes.hazard, sites, 475), exact, rtol=0.1)


def test_an_outline_is_drawn_and_points_are_refused(tmp_path):
    file, ring = tmp_path / "border.geojson", [[6.9, 46.9], [7.1, 46.9], [7.1, 47.1], [6.9, 46.9]]
    study = spur(tmp_path, years=5, report={"outline": str(file), "events": 0})
    file.write_text(json.dumps({"type": "MultiPolygon", "coordinates": [[ring]]}))
    outline = figures.asset_map(gridrisk.run(study, report=False)).data[0]
    assert np.nanmax(outline.y) - np.nanmin(outline.y) == pytest.approx(22.2, abs=0.1)
    file.write_text(json.dumps({"type": "Point", "coordinates": ring[0]}))
    with pytest.raises(gridrisk.InputError, match="neither polygons nor lines"):
        gridrisk.run(study)


def test_a_workbook_holds_every_table_and_names_that_look_like_numbers(tmp_path):
    study = spur(tmp_path, years=20)
    lines = tmp_path / "grid" / "lines.csv"
    pd.read_csv(lines).assign(name="007").to_csv(lines, index=False)
    results = gridrisk.run(study, report=False)
    workbook = openpyxl.load_workbook(results.to_excel(tmp_path / "all.xlsx"))
    assert set(workbook.sheetnames) == {file.stem for file in results.folder.glob("*.csv")}
    assert workbook["asset_ranking"]["D2"].value == "007"


@pytest.mark.parametrize("method", ["logic_tree", "morris"])
def test_a_sweep_names_the_key_that_matters(tmp_path, method):
    parameters = {"restoration.crews": [1, 2], "grid.snapshots.base.load_scale": [1, 3]}
    study = spur(tmp_path, 1, years=20, sweep={"parameters": parameters, "method": method, "samples": 3})
    results = gridrisk.sweep(study, tmp_path / "out", workers=1, overrides={"sweep.metrics": ["load_lost_mw"]})
    assert "The key that matters most is grid.snapshots.base.load_scale" in words(results)
    assert "too short to tell" not in words(results)
    assert ("Model uncertainty" in words(results)) == (method == "logic_tree")
    if method != "morris":
        bars, unchanged = figures.tornado(results).data
        assert (bars.base[0], bars.x[0]) == pytest.approx((unchanged.x[0], 2 * unchanged.x[0]))


def test_a_sweep_doubts_a_ranking_that_rests_on_one_event(tmp_path):
    study = spur(tmp_path, 0.05, years=20, seed=3)
    study["sweep"] = {"parameters": {"restoration.crews": [1, 2], "grid.snapshots.base.load_scale": [1, 3]}}
    results = gridrisk.sweep(study, tmp_path / "out", workers=1, overrides={"sweep.metrics": ["load_lost_mw"]})
    assert results.variants.expected_annual.iloc[0] == 10 / 20
    assert "too short to tell any variant" in words(results)


@pytest.mark.parametrize(("price", "verdict"), [(1, "1 of the 1 measures: cable"), (1e15, "No measure avoids more")])
def test_hardening_says_what_to_do(tmp_path, price, verdict):
    study = spur(tmp_path, years=50, hardening={"measures": {"cable": {"price": price, "bury": ["line:0"]}}})
    results = gridrisk.harden(study, tmp_path / "out", workers=1)
    assert verdict in words(results)
    assert figures.measure_values(results).data[0].x[0] == pytest.approx(results.measures.net_present_value.item())


@pytest.mark.parametrize(("years", "is_doubted"), [(10, True), (500, False)])
def test_choosing_no_measure_is_said_and_doubted_in_a_short_run(tmp_path, capsys, years, is_doubted):
    study = spur(tmp_path, years=years, hardening={"measures": {"cable": {"price": 1e15, "bury": ["line:0"]}}})
    results = gridrisk.harden(study, tmp_path / "out", workers=1)
    assert ("a longer run may find that one pays" in words(results)) == is_doubted
    print_comparison(results)
    printed = capsys.readouterr().out
    assert ("No measure is chosen" in printed, "Portfolio" in printed) == (True, False)


def test_a_figure_refuses_what_the_results_lack(demo):
    with pytest.raises(gridrisk.InputError, match=r"no metric 'load_lost'\. Did you mean 'load_lost_mw'"):
        figures.loss_curves(demo, "load_lost")
    with pytest.raises(gridrisk.InputError, match="no hazard 'flood'"):
        figures.hazard_map(demo, "flood")


@pytest.mark.parametrize("name", figures.__all__)
def test_every_public_figure_is_documented(name):
    assert getattr(figures, name).__doc__


@pytest.mark.exhaustive
@pytest.mark.parametrize("study", ["swiss-storm", "swiss-earthquake"])
def test_a_swiss_report_is_under_ten_megabytes(data, study):
    results = gridrisk.run(ROOT / "configs" / f"{study}.yaml")
    assert (results.folder / "report.html").stat().st_size < 10e6
