"""Each table as a figure. The colours are Okabe and Ito's, and the markers differ for print."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from inception_server.evaluation import accuracy, places, rules
from inception_server.evaluation.settings import FEW_WORKERS, TIMED_SETTINGS, Setting
from inception_server.evaluation.tables import Row, column

BLUE, RED, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#E69F00", "#009E73", "#555555"
MARKERS = {BLUE: "o", RED: "s", ORANGE: "^", GREEN: "D"}
AXIS_NAMES = {"workers": "Number of workers, N", "tasks": "Number of tasks, K"}


def plot_payments(title: str, rows: Sequence[Row], setting: Setting) -> Figure:
    figure, (axes,) = _panels(1)
    x = _sizes(axes, rows, setting.varied)
    _series(axes, rows, x, "bpe_greedy_payment", "BPE-Greedy", RED, nudge=-1)
    _series(axes, rows, x, "bpe_skipping_payment", "BPE-Greedy, skipping idle", ORANGE, nudge=1)
    _series(axes, rows, x, "psrc_payment", "pSRC", BLUE)
    against_vcg = "optimal_cost_at_least" in rows[0]
    if against_vcg:
        low, high = (column(rows, f"optimal_cost_at_{end}") for end in ("least", "most"))
        proved = all(row["draws_proved_optimal"] == row["draws"] for row in rows)
        label = "VCG's social cost" + ("" if proved else ": proven bounds only")
        axes.fill_between(
            column(rows, x), low, high, facecolor=(GREEN, 0.35), edgecolor=GREEN, label=label
        )
    axes.set(ylabel="Total payment", title=f"{title}. {_name(setting)}")
    axes.set_ylim(0, axes.get_ylim()[1] * 1.04)
    _plain_numbers(axes)
    return _with_legend(figure, columns=2 if against_vcg else 3)


def plot_times(rows: Sequence[Row]) -> Figure:
    figure, panels = _panels(len(TIMED_SETTINGS), share_y=True)
    for axes, setting in zip(panels, TIMED_SETTINGS, strict=True):
        own = [row for row in rows if row["setting"] == setting.name]
        x = _sizes(axes, own, setting.varied)
        _series(axes, own, x, "psrc_cpu_s", "pSRC", BLUE)
        for finished, marker, label in (
            (True, "D", "VCG, finished"),
            (False, "$↑$", "VCG, stopped at the time limit: a lower bound"),
        ):
            if some := [row for row in own if (row["vcg_status"] == "finished") == finished]:
                points = column(some, x), column(some, "vcg_cpu_s")
                axes.scatter(*points, 30 if finished else 110, GREEN, marker=marker, label=label)
        axes.set(yscale="log", title=_name(setting))
    times_s = np.concatenate([column(rows, "psrc_cpu_s"), column(rows, "vcg_cpu_s")])
    # A coarse CPU clock, as on Windows, can read 0.
    panels[0].set(ylabel="CPU time (s)", ylim=(max(times_s.min(), 1e-4) / 3, times_s.max() * 5))
    _plain_numbers(panels[0])
    figure.suptitle("Table 2. Time for one auction, payments included")
    return _with_legend(figure, columns=3)


def plot_errors(by_tasks: Sequence[Row], by_bias: Sequence[Row]) -> Figure:
    figure, (left, right) = _panels(2)
    _sizes(left, by_tasks, "tasks")
    for axes, rows, x in ((left, by_tasks, "tasks"), (right, by_bias, "max_bias")):
        _series(axes, rows, x, "mean_mae", "Mean", RED, nudge=-1)
        _series(axes, rows, x, "median_mae", "Median", ORANGE)
        _series(axes, rows, x, "weighted_mae", "Weighted (Algorithm 1)", BLUE, nudge=1)
        axes.set(ylabel="Mean absolute error", ylim=(0, axes.get_ylim()[1] * 1.05))
    left.set_title(f"Figure 6. Setting II, repaired (β = {accuracy.BETA})")
    right.set(
        xlabel="Largest distance of μ from the truth",
        title=f"More varied workers (N = {by_bias[0]['workers']}, K = {by_bias[0]['tasks']})",
    )
    return _with_legend(figure, columns=3)


def plot_misses(rows: Sequence[Row]) -> Figure:
    figure, (axes,) = _panels(1)
    x = _sizes(axes, rows, "tasks")
    _series(axes, rows, x, "perturbed_by_alpha", "Miss by α (section 5.3)", BLUE)
    _series(axes, rows, x, "perturbed_by_2_alpha", "Miss by 2α (Theorem 8)", GREEN)
    bound = accuracy.MISS_BOUND
    axes.axhline(bound, color=GREY, linestyle="--", label=f"Bound, {bound:.4f}")
    axes.set(
        ylabel="Error probability after perturbation",
        ylim=(0, max(bound, axes.get_ylim()[1]) * 1.05),
        title=f"Figure 7. Setting II, repaired (β = {accuracy.BETA})",
    )
    return _with_legend(figure, columns=3)


def plot_rules(rows: Sequence[Row]) -> Figure:
    figure, panels = _panels(3)
    crowd = [row for row in rows if row["workers"] == rules.LARGE_CROWD.workers]
    paper = [row for row in crowd if row["rule"] == rules.PAPER]
    measures = {
        "hired": "Workers hired",
        "total_paid": "Total paid",
        "true_epsilon": "Largest ε of one reading",
    }
    for axes, (name, title) in zip(panels, measures.items(), strict=True):
        for rule, label, colour in (
            (rules.PAPER, "paper", RED),
            (rules.TIGHT_MATCHED, "tight, at paper's true ε", BLUE),
            (rules.TIGHT, f"tight, at ε = {rules.EXAMPLE_EPSILON}", GREEN),
        ):
            own = [row for row in crowd if row["rule"] == rule]
            _series(axes, own, "tolerance", name, label, colour)
        axes.set(xlabel="Promised tolerance, r = 2α", ylabel=title, yscale="log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        _plain_numbers(axes)
        if beyond := [row["tolerance"] for row in paper if not row["draws_runnable"]]:
            shade = (0, max(beyond) + 0.01)
            axes.axvspan(*shade, color="#F2F2F2", zorder=0, label="crowd too small for paper")
        tolerances = column(paper, "tolerance")
        axes.set(xticks=tolerances, xlim=(tolerances.min() - 0.05, tolerances.max() + 0.05))
    stated = column(paper, "tolerance"), column(paper, "stated_epsilon")
    panels[2].plot(*stated, "s--", color=RED, mfc="white", label="paper, ε as stated and priced")
    panels[2].lines[0].set(markersize=9)  # Or the matched rule would hide it.
    figure.suptitle(
        f"The same promise and the same bids (N = {crowd[0]['workers']}, K = {crowd[0]['tasks']}, "
        f"confidence {crowd[0]['confidence']:.2%})"
    )
    return _with_legend(figure, columns=5)


def plot_places(promises: Sequence[Row], crowds: Sequence[Row]) -> Figure:
    figure, (matched, chosen, errors) = _panels(3)
    for rule, colour in (("paper", RED), ("tight", BLUE), ("vote", GREEN)):
        for axes, privacy in ((matched, places.MATCHED), (chosen, places.CHOSEN)):
            if own := [row for row in promises if (row["rule"], row["privacy"]) == (rule, privacy)]:
                _series(axes, own, "tolerance_m", "workers", rule, colour)
        own = [row for row in crowds if row["rule"] == rule]
        _series(errors, own, "workers", "percentile_90_error_m", rule, colour)
    errors.lines[0].set(markersize=9)  # Or `tight` would hide it.
    for axes, title in ((matched, "at paper's true ε"), (chosen, f"ε up to {places.EPSILON:g}")):
        axes.set(xlabel="Promised radius (m)", ylabel="Workers needed", yscale="log")
        axes.set(xticks=places.TOLERANCES_M, title=f"Equal promise, {title}")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        _plain_numbers(axes)
    errors.set(xlabel="Workers", ylabel="90th percentile of the error (m)", ylim=(0, None))
    errors.set(xticks=places.CROWDS, title=f"Equal crowd, at a true ε of {places.EPSILON:g}")
    figure.suptitle(
        f"One place in a {places.SIDE_M:g} m square (skill {places.SKILL_M:g} m, confidence "
        f"{places.CONFIDENCE:.0%})"
    )
    return _with_legend(figure, columns=3)


def _panels(count: int, share_y: bool = False) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(3.4 + 2.5 * count, 3.9), dpi=150, layout="constrained")
    panels = list(figure.subplots(1, count, sharey=share_y, squeeze=False)[0])
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#DDDDDD")
        axes.set_axisbelow(True)
    return figure, panels


def _name(setting: Setting) -> str:
    size = setting.sizes[0]
    fixed = f"K = {size.tasks}" if setting.varied == "workers" else f"N = {size.workers}"
    name = "Few workers" if setting is FEW_WORKERS else f"Setting {setting.name}, repaired"
    return f"{name} ({fixed})"


def _sizes(axes: Axes, rows: Sequence[Row], varied: str) -> str:
    axes.set(xlabel=AXIS_NAMES[varied], xticks=column(rows, varied))
    return varied


def _series(
    axes: Axes, rows: Sequence[Row], x: str, y: str, label: str, colour: str, nudge: int = 0
) -> None:
    """With bars of one standard deviation, where the table has it. `nudge` moves bars apart."""
    across = column(rows, x)
    points = across + nudge * np.ptp(across) / 100, column(rows, y)
    axes.plot(*points, color=colour, marker=MARKERS[colour], markersize=4.5, label=label)
    deviations = column(rows, f"{y}_sd")
    if (deviations > 0).any():
        axes.errorbar(*points, deviations, fmt="none", ecolor=colour, elinewidth=0.8, capsize=2.5)


def _plain_numbers(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _with_legend(figure: Figure, columns: int) -> Figure:
    """Below the panels, where it can cover no data."""
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        handles.values(),
        handles.keys(),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
    )
    return figure
