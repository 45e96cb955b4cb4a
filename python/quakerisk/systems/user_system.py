"""A user's subclass of `LossModel`, as the engine needs it."""

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.sources.catalog import Catalog
from quakerisk.sources.draws import Draws
from quakerisk.systems.engine_model import Effort, LocatedModel
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.loss_model import EventBatch, LossModel

# Of ground motion in a batch, so that the user's own arrays of that shape stay within some tens of megabytes each.
_MOST_INTENSITIES = 2**22
# The core's tile of events, below which its vectors would be part empty.
_SMALLEST_BATCH = 64
# That of a power grid, the costliest built-in model, since the cost of a user's own is not known.
_REFINEMENT = 0.5
_REMEDY = "Return one finite number for each event of the batch"


class UserSystem(LocatedModel):
    """It hands the user's model its ground motion, and checks what comes back."""

    def __init__(self, model: LossModel) -> None:
        self._name = type(model).__name__
        if not hasattr(model, "shaken_sites"):
            remedy = "Call super().__init__(sites, ground_motion, imts) in its __init__"
            raise refuse("model", f"{self._name} has no sites", remedy)
        self._model = model
        self.unit = model.unit
        self.lon = model.shaken_sites.sites.lon
        self.lat = model.shaken_sites.sites.lat
        self.gmf_sampler = model.shaken_sites.gmf_sampler
        intensities_per_event = len(self.lon) * len(model.shaken_sites.imts)
        largest_batch = max(_MOST_INTENSITIES // intensities_per_event, _SMALLEST_BATCH)
        self.effort = Effort(_REFINEMENT, largest_batch, reads_density=True)

    def check(self, catalog: Catalog) -> list[str]:
        warnings = self.gmf_sampler.check(catalog)
        user_warnings = self._model.check(catalog) or []
        if isinstance(user_warnings, str):
            return [*warnings, user_warnings]
        return [*warnings, *user_warnings]

    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        returned = self._model.losses(EventBatch(draws, run, self._model.shaken_sites))
        method = f"{self._name}.losses"
        try:
            losses = np.array(returned, dtype=float)
        except (TypeError, ValueError) as error:
            raise refuse(method, f"it returned a {type(returned).__name__}, not numbers", _REMEDY) from error
        if losses.shape != (len(draws),):
            raise refuse(method, f"it returned shape {losses.shape} for {len(draws)} events", _REMEDY)
        not_finite = np.flatnonzero(~np.isfinite(losses))
        if len(not_finite):
            first_id = draws.catalog.event_id[draws.rows[not_finite[0]]]
            message = f"it returned NaN or infinity for {len(not_finite)} of {len(draws)} events, first for {first_id}"
            raise refuse(method, message, _REMEDY)
        return losses

    def footprint(self) -> Footprint:
        # The sampler's sites are in a canonical order, so the order of the user's rows reaches no scenario.
        sampler = self.gmf_sampler
        return Footprint(
            sampler.lon,
            sampler.lat,
            np.bincount(sampler.site).astype(float),
            legend="Sites",
            centre_name="the centre of the sites",
            description=f"{self._name} has {len(self.lon):,} sites.",
        )

    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        """Only the sum is known."""
        return {}
