"""All that a run found, as the results folder, the report and the terminal get it."""

from dataclasses import dataclass

from quakerisk.jobs.chapter import Chapter
from quakerisk.jobs.outcome import Outcome
from quakerisk.jobs.study import Study


@dataclass(frozen=True, eq=False)
class Findings:
    study: Study
    # One for each system, if the job has a catalog.
    outcomes: list[Outcome]
    # One for each of the study's analyses.
    chapters: list[Chapter]

    @property
    def added_events(self) -> int:
        """How many events the event loss table has beyond the job's catalog."""
        if not (self.outcomes and self.study.catalog):
            return 0
        return len(self.outcomes[0].losses.catalog) - len(self.study.catalog)

    @property
    def warnings(self) -> list[str]:
        """Each once. In a job of several systems, one that is not about all of them says which it is about."""
        warnings = []
        for outcome in self.outcomes:
            for text in outcome.warnings:
                is_about_all = all(text in other.warnings for other in self.outcomes)
                warnings.append(text if is_about_all else f"{outcome.system.heading}: {text}")
        already_told = self.study.system_warnings if self.outcomes else []
        warnings += [text for text in self.study.other_warnings if text not in already_told]
        for chapter in self.chapters:
            warnings += chapter.warnings
        return list(dict.fromkeys(warnings))
