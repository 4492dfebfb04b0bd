"""The whole evaluation, slowest part last. Each result is saved as soon as it is known."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from attrs import frozen
from matplotlib.figure import Figure

from inception_server.evaluation import accuracy, findings, payments, places, plots, rules, table_1
from inception_server.evaluation.settings import (
    PRINTED,
    REPAIRED,
    SETTING_I,
    SETTING_II,
    SETTING_III,
    SETTING_IV,
    TIMED_SETTINGS,
    Effort,
    Setting,
    Size,
)
from inception_server.evaluation.tables import Row, write_csv
from inception_server.mechanism.auction.selection import compiled_kernel


@frozen
class Evaluation:
    """`progress` is told of each step as it starts."""

    folder: Path
    effort: Effort
    seed: int
    progress: Callable[[str], None]

    def run(self) -> Iterator[str]:
        """Yields the findings as they are made."""
        yield from self._table_1()
        yield from self._payments()
        yield from self._accuracy()
        yield from self._truthfulness()
        yield from self._rules()
        yield from self._places()
        yield from self._times()

    def _table_1(self) -> Iterator[str]:
        self.progress("Section 5.2: the formula for θ")
        cases = list(table_1.check_skill_formula(self.effort, self.seed))
        self._save("theta", cases)
        yield findings.on_skill_formula(cases)

        self.progress("Table 1: eligible workers")
        eligible = [
            {"variant": name, **table_1.count_eligible(ranges, self.seed)}
            for name, ranges in (("printed", PRINTED), ("repaired", REPAIRED))
        ]
        self._save("table_1", eligible)
        yield findings.on_printed_table(eligible[0])

        variants: list[Row] = []
        for name in table_1.VARIANTS:
            self.progress(f"Table 1: {name}")
            variants += table_1.try_variant(name, self.effort, self.seed)
        self._save("table_1_repair", variants)
        yield findings.on_repair(REPAIRED, variants)

    def _payments(self) -> Iterator[str]:
        self.progress("Loading the auction, which the first run has to compile")
        compiled_kernel()
        for title, setting, compare in (
            ("Figure 2", SETTING_I, payments.compare_with_optimum),
            ("Figure 3", SETTING_II, payments.compare_with_optimum),
            ("Figure 4", SETTING_III, payments.compare_payments),
            ("Figure 5", SETTING_IV, payments.compare_payments),
        ):
            points = [compare(size, self.effort, self.seed) for size in self._sizes(title, setting)]
            name = title.lower().replace(" ", "_")
            self._save(name, points, plots.plot_payments(title, points, setting))
            yield findings.on_payments(title, points)

    def _times(self) -> Iterator[str]:
        times = [
            {"setting": setting.name, **payments.time_auctions(size, self.effort, self.seed)}
            for setting in TIMED_SETTINGS
            for size in self._sizes("Table 2", setting)
        ]
        self._save("table_2", times, plots.plot_times(times))
        yield findings.on_times(times)

    def _accuracy(self) -> Iterator[str]:
        errors, misses = zip(
            *(
                accuracy.measure_accuracy(size, self.effort, self.seed)
                for size in self._sizes("Figures 6 and 7", SETTING_II)
            ),
            strict=True,
        )
        self.progress("Figure 6: more varied workers")
        by_bias = [
            accuracy.measure_weighting(max_bias, self.effort, self.seed)
            for max_bias in accuracy.MAX_BIASES
        ]
        self._save("figure_6", errors, plots.plot_errors(errors, by_bias))
        self._save("figure_6_by_bias", by_bias)
        yield findings.on_errors(errors, by_bias)
        self._save("figure_7", misses, plots.plot_misses(misses))
        yield findings.on_misses(misses)

    def _truthfulness(self) -> Iterator[str]:
        self.progress("Theorem 3: false bids")
        lies = payments.try_misreports(self.effort, self.seed)
        self._save("false_bids", lies)
        yield findings.on_truthfulness(lies)

    def _rules(self) -> Iterator[str]:
        rows: list[Row] = []
        for size, tolerance in rules.CASES:
            self.progress(f"The two means: N = {size.workers}, tolerance {tolerance}")
            rows += rules.compare_rules(size, tolerance, self.effort, self.seed)
        self._save("rules", rows, plots.plot_rules(rows))
        yield findings.on_rules(rows)

    def _places(self) -> Iterator[str]:
        promises = list(places.compare_at_equal_promise())
        crowds: list[Row] = []
        for workers in places.CROWDS:
            self.progress(f"The three rules on a place: {workers} workers")
            crowds += places.compare_at_equal_crowd(workers, self.effort, self.seed)
        self._save("places", promises, plots.plot_places(promises, crowds))
        self._save("places_by_crowd", crowds)
        yield findings.on_places(promises, crowds)

    def _sizes(self, title: str, setting: Setting) -> Iterator[Size]:
        sizes = self.effort.sizes(setting)
        for count, size in enumerate(sizes, 1):
            self.progress(f"{title}: N = {size.workers}, K = {size.tasks} ({count}/{len(sizes)})")
            yield size

    def _save(self, name: str, rows: Sequence[Row], figure: Figure | None = None) -> None:
        write_csv(self.folder / f"{name}.csv", rows)
        if figure:
            figure.savefig(self.folder / f"{name}.png")
