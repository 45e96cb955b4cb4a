"""What a job needs to know of a kind of exposed system. Each module of `systems` subclasses it once."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from quakerisk.hazard.given_fields import GivenFields
from quakerisk.jobs.chapter import Analysis
from quakerisk.jobs.event_table import EventTable
from quakerisk.jobs.keys import EarthquakeSection, ShakenSection
from quakerisk.jobs.loader import Loader
from quakerisk.jobs.system import System
from quakerisk.sources.catalog import Catalog


class SystemSection(ShakenSection):
    """A system's table of the job file. The fields of a subclass are its keys; only `load` has to be written."""

    # Systems are computed and reported in the order of their ranks.
    rank: ClassVar[int] = 100
    # Its keys that take several types, and what to say if they get another.
    type_remedies: ClassVar[Mapping[str, str]] = {}
    # Two sets of keys that exclude each other: an alternative that gives one drops the other.
    rival_keys: ClassVar[tuple[set[str], set[str]]] = set(), set()
    # The keys to which an alternative adds. It replaces all others.
    accumulating_keys: ClassVar[set[str]] = {"ground_motion"}
    # The keys of [earthquake] that serve this kind alone.
    earthquake_keys: ClassVar[set[str]] = set()

    @abstractmethod
    def load(self, loader: Loader, given_fields: GivenFields | None) -> list[System]:
        """Read the files and build the loss model: first the whole system, then its other loss types.

        After a problem, which the loader keeps, the list is empty.
        """

    def check_keys(self) -> None:
        """Refuse keys that do not go together, before any file is read."""

    @property
    def given_fields_reach_km(self) -> float | None:
        """How far an asset may lie from the sites of given fields; None for a kind that cannot use them."""
        return None

    def analyses(
        self, system: System, table: EventTable | None, return_periods: Sequence[float], loader: Loader
    ) -> list[Analysis]:
        """Its own chapters of the report, beside those that every system gets. They take their losses from `table`."""
        return []

    def earthquake_analyses(
        self, system: System, earthquake: Catalog, section: EarthquakeSection, loader: Loader
    ) -> list[Analysis]:
        """Its own chapters about the job's given earthquake."""
        return []

    @classmethod
    def accumulated(cls, key: str, baseline: Any, addition: Any) -> Any:
        """The value that one of the `accumulating_keys` has in an alternative."""
        if isinstance(baseline, list) and isinstance(addition, list):
            return baseline + addition
        if not baseline or not isinstance(addition, dict):
            return addition
        if isinstance(baseline, dict):
            return baseline | addition
        # One value for everything: the empty name stands for all that the addition does not name.
        return {"": baseline} | addition
