"""Each table in a sentence or two. Every figure and every verdict comes from the rows."""

from collections.abc import Sequence

from inception_server.evaluation import accuracy, places, rules
from inception_server.evaluation.settings import FEW_WORKERS, Ranges
from inception_server.evaluation.tables import Row, column
from inception_server.mechanism.arrays import Floats

# Above the rounding error of the sums and integrals that are compared.
ROUNDING = 1e-9


def on_skill_formula(rows: Sequence[Row]) -> str:
    worst = column(rows, "difference").max()
    return (
        f"Section 5.2's formula for θ is {'right' if worst < ROUNDING else 'wrong'}: it is within "
        f"{worst:.1e} of numerical integration in {len(rows):,} cases."
    )


def on_printed_table(row: Row) -> str:
    verdict = "has" if row["eligible_pairs"] else "cannot be run, as it has"
    return (
        f"Table 1 as printed {verdict} {row['eligible_pairs']:,} eligible pairs of worker and task "
        f"among {row['pairs']:,}, in {row['draws']} draws of setting I. A worker counts only if "
        f"θ < α, and θ is at least {row['lowest_theta']:.3f} while α is at most "
        f"{row['highest_alpha']:.3f}."
    )


def on_repair(ranges: Ranges, rows: Sequence[Row]) -> str:
    shares: dict[str, list[float]] = {}
    for row in rows:
        shares.setdefault(row["variant"], []).append(row["share_of_draws_runnable"])
    repaired = min(shares.pop("repaired"))
    return (
        f"The repair: α from {ranges.alpha[0]} to {ranges.alpha[1]}, β from {ranges.beta[0]} to "
        f"{ranges.beta[1]}, σ from {ranges.deviation[0]} to {ranges.deviation[1]}, and μ within "
        f"{ranges.max_bias} of the truth. In the hardest setting {repaired:.0%} of "
        f"{rows[0]['draws']} draws can be run. With any one change undone or eased, the best share "
        f"is {max(map(min, shares.values())):.0%}."
    )


def on_payments(title: str, rows: Sequence[Row]) -> str:
    paid = column(rows, "psrc_payment")
    text = (
        f"{title}: pSRC pays {_span(paid / column(rows, 'bpe_greedy_payment'), '.0%')} of what "
        f"BPE-Greedy does ({_span(paid / column(rows, 'bpe_skipping_payment'), '.0%')} if that "
        "skips idle workers)"
    )
    if "optimal_cost_at_least" not in rows[0]:
        return f"{text}."
    return (
        f"{text}, and from {(paid / column(rows, 'optimal_cost_at_most')).min():.2f} to "
        f"{(paid / column(rows, 'optimal_cost_at_least')).max():.2f} times the optimal social "
        f"cost. The optimum is proved in {column(rows, 'draws_proved_optimal').sum():.0f} of "
        f"{column(rows, 'draws').sum():.0f} draws, and bounded in the rest."
    )


def on_times(rows: Sequence[Row]) -> str:
    papers = [row for row in rows if row["setting"] != FEW_WORKERS.name]
    text = (
        f"Table 2: pSRC takes {_span(1000 * column(papers, 'psrc_cpu_s'), '.1f')} ms of CPU time. "
        f"VCG finished {len(_finished(papers))} of {len(papers)} auctions within "
        f"{rows[0]['time_limit_s']:g} s."
    )
    if few := _finished([row for row in rows if row["setting"] == FEW_WORKERS.name]):
        paid = column(few, "psrc_payment") / column(few, "vcg_payment_at_least")
        text += (
            f" With only {_span(column(few, 'workers'), '.0f')} workers it finishes in "
            f"{_span(column(few, 'vcg_cpu_s'), '.1f')} s, and pSRC pays {_span(paid, '.0%')} of "
            "what VCG does."
        )
    return text


def on_truthfulness(rows: Sequence[Row]) -> str:
    gains = column(rows, "lying_utility") - column(rows, "honest_utility")
    return (
        f"Theorem 3: of {len(rows)} false bids, {(gains > ROUNDING).sum()} gained and "
        f"{(gains < -ROUNDING).sum()} lost by the lie."
    )


def on_errors(by_tasks: Sequence[Row], by_bias: Sequence[Row]) -> str:
    def shares(rows: Sequence[Row]) -> str:
        weighted = column(rows, "weighted_mae")
        return " and ".join(
            f"{_span(weighted / column(rows, f'{name}_mae'), '.0%')} of the {name}'s"
            for name in ("mean", "median")
        )

    return (
        f"Figure 6: the weighted error is {shares(by_tasks)}. With μ as printed, in a larger "
        f"crowd, it is {shares(by_bias[-1:])}."
    )


def on_misses(rows: Sequence[Row]) -> str:
    return (
        f"Figure 7: results miss by α {_span(column(rows, 'perturbed_by_alpha'), '.1%')} of the "
        f"time, and by 2α {_span(column(rows, 'perturbed_by_2_alpha'), '.2%')}. The bound, which "
        f"is for 2α, is {accuracy.MISS_BOUND:.2%}."
    )


def on_rules(rows: Sequence[Row]) -> str:
    paper, tight = (
        [row for row in rows if row["rule"] == rule and "hired" in row]
        for rule in (rules.PAPER, rules.TIGHT_MATCHED)
    )
    hired, paid, error = (
        column(tight, name) / column(paper, name)
        for name in ("hired", "total_paid", "published_mae")
    )
    return (
        f"The two means: paper states ε = {_span(column(paper, 'stated_epsilon'), '.1f')}, where "
        f"the true loss is {_span(column(paper, 'true_epsilon'), '.2f')}. At the same promise and "
        f"true ε, tight hires {_span(hired, '.0%')} as many workers and pays {_span(paid, '.1%')} "
        f"as much, and its mean error is {_span(error, '.1f')} times as large."
    )


def on_places(promises: Sequence[Row], crowds: Sequence[Row]) -> str:
    def each(rows: Sequence[Row], name: str, unit: str = "") -> str:
        return ", ".join(f"{row['rule']} {row[name]:,.0f}{unit}" for row in rows)

    def crowd(workers: int) -> str:
        rows = [row for row in crowds if row["workers"] == workers]
        return f"with {workers} workers, {each(rows, 'percentile_90_error_m', ' m')}"

    matched, chosen = (
        [row for row in promises if (row["tolerance_m"], row["privacy"]) == (25, privacy)]
        for privacy in (places.MATCHED, places.CHOSEN)
    )
    return (
        f"The three rules on a place. Workers for 25 m at ε ≤ {places.EPSILON:g}: "
        f"{each(chosen, 'workers')}; at paper's true ε of {matched[-1]['true_epsilon']:.2f}: "
        f"{each(matched, 'workers')}. The error that nine results in ten stay within, at ε = "
        f"{places.EPSILON:g}: {crowd(places.CROWDS[0])}; {crowd(places.CROWDS[-1])}."
    )


def _finished(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["vcg_status"] == "finished"]


def _span(values: Floats, form: str) -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"
