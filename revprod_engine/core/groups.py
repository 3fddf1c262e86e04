"""One model fitted to each industry of a panel."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from revprod_engine.core.model import Model
from revprod_engine.core.result import Result
from revprod_engine.core.rows import user_rows
from revprod_engine.core.text import joined, note_table, noted
from revprod_engine.panel.panel import Panel


@dataclass(frozen=True, eq=False, repr=False)
class GroupResults(Mapping[str, Result]):
    """A result for each group that could be estimated. `skipped` gives the reason for each that could not."""

    noun: ClassVar[str] = "industry"

    model: Model
    panel: Panel
    results: Mapping[str, Result]
    skipped: Mapping[str, str]

    def __getitem__(self, group: str) -> Result:
        return self.results[group]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return self.summary()

    def table(self) -> pd.DataFrame:
        """A row for each estimated group: n, whether it converged, its headline statistics and their errors."""
        rows = {}
        for group, result in self.items():
            shown, boot = result.headline_statistics(), result.bootstrap
            errors = boot.only(shown.index).std_errors.add_suffix("_se").to_dict() if boot else {}
            rows[group] = {"n": result.n, "converged": result.converged} | shown.to_dict() | errors
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("group")

    def rows(self) -> pd.DataFrame:
        """As `Result.rows`, with each row's estimates from its own group."""
        groups = self.panel.data["group"]
        reasons = groups.map({group: f"{self.noun} not estimated: {why}" for group, why in self.skipped.items()})
        reasons = reasons.astype(object).where(groups.notna(), "industry is missing")
        for result in self.values():
            reasons.loc[result.excluded.index] = result.excluded.astype(object)
        firms = [result.firms.assign(group=group) for group, result in self.items()]
        return user_rows(self.panel, pd.concat(firms), reasons)

    def exports(self) -> dict[str, pd.DataFrame]:
        """Every table worth a file, by name."""

        def stacked(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
            return pd.concat(tables, names=["group"]).reset_index(level=0).reset_index(drop=True)

        return {
            "groups": self.table().reset_index(allow_duplicates=True),
            "skipped": pd.DataFrame(list(self.skipped.items()), columns=["group", "reason"]),
            "firms": stacked({group: result.firms for group, result in self.items()}),
            "dropped": stacked({group: result.dropped for group, result in self.items()}),
            "notes": stacked({group: note_table(result.reported_notes()) for group, result in self.items()}),
        }

    def summary(self) -> str:
        missing = int(self.panel.data["group"].isna().sum())
        skipped = [f"{group}: {reason}" for group, reason in self.skipped.items()]
        sections = {
            f"By {self.noun}: {self.model.label}": self.table()
            .astype({"converged": int})
            .T.round(4)
            .to_string()
            .splitlines(),
            "Not estimated": skipped + [f"{missing:,} rows have no industry."] * bool(missing),
        }
        return joined(sections | {f"Notes on {group}": noted(each.reported_notes()) for group, each in self.items()})
