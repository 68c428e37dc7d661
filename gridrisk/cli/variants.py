"""Commands that compare variants of a hazard study."""

from typing import Any

import typer

import gridrisk
from gridrisk.cli.options import Out, StudyFile
from gridrisk.cli.running import ON_A_CLUSTER, Start, runs_a_study
from gridrisk.cli.terminal import print_table
from gridrisk.core.wording import figure, interval

commands = typer.Typer()
_MOST_ROWS = 40


@commands.command()
@runs_a_study(*ON_A_CLUSTER, resumes=True)
def sweep(start: Start, study: StudyFile, out: Out) -> None:
    """Run the variants of the study's 'sweep' block on the same random numbers."""
    if results := start(gridrisk.sweep, study, out):
        print_comparison(results)


@commands.command()
@runs_a_study(*ON_A_CLUSTER, resumes=True)
def harden(start: Start, study: StudyFile, out: Out) -> None:
    """Appraise the measures of the study's 'hardening' block, and choose a portfolio."""
    if results := start(gridrisk.harden, study, out):
        print_comparison(results)


@commands.command()
@runs_a_study(*ON_A_CLUSTER, resumes=True)
def climate(start: Start, study: StudyFile, out: Out) -> None:
    """Compare the periods of the study's 'climate' block with today."""
    if results := start(gridrisk.climate, study, out):
        print_comparison(results)


def print_comparison(results: Any) -> None:
    print(results.summary["name"] + "\n")
    {"sweep": _print_sweep, "hardening": _print_hardening, "climate": _print_periods}[results.manifest["kind"]](results)
    print(f"\nReport: {results.folder / 'report.html'}")


def _print_sweep(results: Any) -> None:
    from gridrisk.report.blocks.terms import expected_in, metric_title, settling_run

    metric = results.summary["metrics"][0]
    table = results.variants.query("hazard == 'all' and metric == @metric")
    rows = [
        (
            row.variant,
            expected_in(row),
            interval(row.change, row.change_lower, row.change_upper),
        )
        for row in table.head(_MOST_ROWS).itertuples()
    ]
    print_table([("Variant", f"{metric_title(metric)} a year (95 %)", "Change"), *rows])
    if len(table) > _MOST_ROWS:
        print(f"and {len(table) - _MOST_ROWS:,} more in variants.csv")
    for sentence in settling_run(table):
        print(sentence)


def _print_periods(results: Any) -> None:
    from gridrisk.report.blocks.terms import settling_run
    from gridrisk.report.climate import period_table

    table = period_table(results, results.summary["metrics"][0])
    print_table([table.header, *table.rows])
    for sentence in settling_run(table.exact):
        print(sentence)


def _print_hardening(results: Any) -> None:
    from gridrisk.report.blocks.terms import marked, settling_run

    portfolio = results.summary["portfolio"] | {"measure": "Portfolio (*)"}
    chance = "Chance of paying" if "chance_of_paying" in results.measures else ""
    rows = [
        (
            row["measure"] + " *" * row.get("in_portfolio", False),
            figure(row["price"]),
            marked(
                interval(*(row[f"avoided_annual_loss{end}"] for end in ("", "_lower", "_upper"))), row["is_reliable"]
            ),
            figure(row["net_present_value"]),
            figure(row["benefit_cost_ratio"]),
            f"{100 * row['chance_of_paying']:.0f} %" if "chance_of_paying" in row else "",
        )
        for row in [*results.measures.to_dict("records"), *([portfolio] if portfolio["measures"] else [])]
    ]
    print_table(
        [("Measure", "Price", "Loss avoided a year (95 %)", "Net present value", "Benefit/cost", chance), *rows]
    )
    if not portfolio["measures"]:
        print("No measure is chosen: none that the budget allows avoids more loss than it costs.")
    for sentence in settling_run(results.measures):
        print(sentence)
