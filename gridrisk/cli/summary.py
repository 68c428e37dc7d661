"""What the terminal says of a finished hazard study: the answer, and on request every metric."""

import textwrap
from typing import Any

from gridrisk.cli.terminal import command_line, print_table
from gridrisk.core.wording import counted, figure, with_interval

_WIDTH = 110


def print_summary(results: Any, all_metrics: bool = False) -> None:
    from gridrisk.report.blocks.terms import hazard_terms
    from gridrisk.report.hazard.key_figures import simulated
    from gridrisk.simulate.study.placeholders import placeholder_warnings

    print(results.summary["name"])
    for text in placeholder_warnings(results.summary["warnings"]):
        print(textwrap.fill(text, _WIDTH))
    hazards, is_scenario = simulated(results), results.summary["is_scenario"]
    for name, hazard in hazards.items():
        drawn = f"{counted(hazard['years'], 'year(s)')}, {counted(hazard['events'], 'event(s)')}"
        if is_scenario:
            drawn = f"{counted(hazard['events'], 'sample(s)')} of one event"
        print(f"{hazard_terms(results, name).title}: {drawn}, {hazard['damaging_events']:,} damaging")
    _print_answer(results)
    if all_metrics:
        for name in [*hazards, *["all"] * (len(hazards) > 1)]:
            print(f"\n{hazard_terms(results, name).title}")
            _print_metrics(results, results.summary["hazards"][name]["metrics"])
    else:
        print(
            f"\nEvery metric, by hazard: {command_line('gridrisk', 'report', results.folder, '--all-metrics')}", end=""
        )
    print(f"\nReport: {results.folder / 'report.html'}")


def _print_answer(results: Any) -> None:
    from gridrisk.report.hazard import key_figures as key
    from gridrisk.report.hazard.models import widest_assumptions

    figures = [*key.grid_figures(results), *key.customer_figures(results), *key.ict_figures(results)]
    rows = [["", "Among the models (5 to 95 %)", "As the study stands", "Sampling error (95 %)"]]
    rows += [[own.label, own.models or "-", own.value, own.sampling] for own in figures]
    print()
    has_range = [bool(own.models) for own in figures]
    print_table(rows if any(has_range) else [[label, *rest] for label, _, *rest in rows])
    if any(has_range) and not all(has_range):
        print("A dash means that the models agree, or that years or uncertainty.effort is too low to tell them apart.")
    sentence, widest = widest_assumptions(results)
    print(f"\n{sentence}")
    for own in widest:
        print(textwrap.fill(own, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))
    means = key.leading_means(results)
    unsure = [
        metric for metric in means if not key.headline(results, metric)["expected_annual"].get("is_reliable", True)
    ]
    for caution in key.reliability_cautions(results, unsure):
        print("\n" + textwrap.fill(caution, _WIDTH, break_on_hyphens=False))


def _print_metrics(results: Any, metrics: dict[str, Any]) -> None:
    from gridrisk.report.blocks.terms import expected, metric_title

    periods = [int(years) for years in next(iter(metrics.values()))["return_periods"]]
    if results.summary["is_scenario"]:
        rows = [["", "Probability (95 %)", *(f"{100 / years:g} % chance" for years in periods), "Mean (95 %)"]]
    else:
        rows = [["", "Times a year (95 %)", *(f"{years:,}-year" for years in periods), "Expected a year (95 %)"]]
    for metric, headline in metrics.items():
        if headline["events"] or metric == "load_lost_mw":
            levels = [figure(level["value"]) for level in headline["return_periods"].values()]
            often, mean = with_interval(headline["annual_frequency"]), expected(headline["expected_annual"])
            rows.append([metric_title(metric), often, *levels, mean])
    print_table(rows)
