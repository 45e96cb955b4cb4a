"""What the engine asks of a loss model, beyond the public `LossModel`.

The built-in systems are such models themselves, and compute their losses in the core. A user's function or subclass is
wrapped in one by `as_engine_model`.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk import _core
from quakerisk.base.arrays import Floats
from quakerisk.base.errors import refuse
from quakerisk.base.immutable import Resident
from quakerisk.execution.work import Work
from quakerisk.hazard.gmf import GmfSampler
from quakerisk.sources.draws import Draws
from quakerisk.systems.footprint import Footprint
from quakerisk.systems.loss_model import EventBatch, LossModel
from quakerisk.systems.sums import Split

# The name of a model's main loss type.
LOSS = "loss"
UNKNOWN_CURRENCY = "currency units"


@dataclass(frozen=True)
class Effort:
    """What a model's evaluations cost, and so how the engine asks for them."""

    # How many events selection may add for each one of the catalog: the cheaper the model, the more.
    refinement: float = 0.0
    # Lowered by a model whose draws take much memory or time, since a checkpoint follows each batch.
    largest_batch: int = 2**31
    # Set by a model whose random numbers depend on how draws are batched. It then always gets batches this long.
    fixed_batch: int | None = None
    # Set by a model that may look at its events' densities.
    reads_density: bool = False


class EngineModel(LossModel, Resident):
    """A loss model with one or several loss types. Only `draw_losses` has to be written."""

    effort = Effort()

    @abstractmethod
    def draw_losses(self, draws: Draws, run: _core.Run) -> Floats:
        """One loss for each draw, which depends on that draw alone.

        :meta private:
        """

    def losses(self, batch: EventBatch) -> Floats:
        """Give this model's loss in each event of a batch, so that a system of your own can build on it.

        The model samples the ground motion at its own sites. That shares the between-event residuals of `batch.gmf`,
        but is not correlated with it in space.

        Parameters
        ----------
        batch : EventBatch
            What your `LossModel.losses` was given.

        Returns
        -------
        numpy.ndarray
            The losses in this model's `unit`, with shape (events,).
        """
        return self.draw_losses(batch.draws, batch.run)

    @property
    def loss_types(self) -> Mapping[str, str]:
        """What one evaluation can tell, with the units. The first is the model's main loss.

        :meta private:
        """
        return {LOSS: self.unit}

    def of_loss_type(self, loss_type: str) -> Self:
        """The same model, with that loss type as its main loss.

        :meta private:
        """
        return self

    def losses_by_type(self, draws: Draws, run: _core.Run) -> Floats:
        """With shape (draws, loss types).

        :meta private:
        """
        return self.draw_losses(draws, run)[:, None]

    def joint_work(self, others: Sequence["EngineModel"]) -> Work[Draws] | None:
        """Work that gives its loss types and then those of each other model; None if taking turns is as quick.

        :meta private:
        """
        return None if others else self.losses_by_type

    def split_by(self, tag: str) -> Split:
        """Its losses by the values of a tag.

        :meta private:
        """
        raise refuse("by", f"this loss model has no tag {tag!r}", "Ask for losses by tag only of a building stock")


class LocatedModel(EngineModel):
    """A system on the map, which ground-motion fields shake."""

    gmf_sampler: GmfSampler

    @abstractmethod
    def footprint(self) -> Footprint:
        """Where it lies.

        :meta private:
        """

    @abstractmethod
    def damage_by_site(self, draw: Draws, run: _core.Run) -> dict[str, Floats]:
        """For one draw and each site of the sampler: `damage` from 0 to 1, and what else the model can tell.

        :meta private:
        """

    def residual_signature(self) -> Floats:
        """Two models get the same residuals if this is equal: where they shake, and in which IMTs if those are linked.

        :meta private:
        """
        sampler = self.gmf_sampler
        places = np.unique(sampler.lon + 1j * sampler.lat).view(float)
        if not sampler.ground_motion.correlation.links_imts:
            return places
        return np.append(places, [imt.period_s for imt in sampler.imts])
