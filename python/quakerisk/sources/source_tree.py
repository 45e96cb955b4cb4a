"""A logic tree of source models as one list of sources, each with its rate times the weight of its branch."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from quakerisk.base.errors import refuse
from quakerisk.sources.regions import ALL, region_key
from quakerisk.sources.source import Source


def tree_regions(names: Iterable[object]) -> list[str]:
    """The keys of the regions that have a set of branches each."""
    regions = [region_key(str(name)) for name in names]
    has_repeats = len(set(regions)) < len(regions)
    if not regions or has_repeats or (ALL in regions and len(regions) > 1):
        raise refuse("branches", "the regions are not clear", 'Give each region once, or "all" alone')
    return regions


def branch_sources(sources: Sequence[Source], region: str, label: str, weight: float) -> list[Source]:
    """Those of a model's sources that one branch of a region takes. A region's only branch has no label."""
    return [
        replace(source, id=f"{label or region}/{source.id}", rate_per_year=source.rate_per_year * weight, branch=label)
        for source in sources
        if region in (ALL, region_key(source.tectonic_region))
    ]


def left_out_warnings(sources: Sequence[Source], model_name: str, regions: Collection[str]) -> list[str]:
    """If a model has sources outside the tree's regions."""
    left_out = {region_key(source.tectonic_region) for source in sources} - set(regions)
    if ALL in regions or not left_out:
        return []
    return [f"No branch takes the {' and '.join(sorted(left_out))} sources of {model_name}."]


def source_names(ids: Sequence[str], branch_labels: Collection[str]) -> list[str]:
    """The ids of a tree's sources without their branches, so that a source has one name on all of them.

    A name that several regions use keeps its region in front.
    """
    if not branch_labels:
        return list(ids)
    regions_and_names = [_region_and_name(source_id, branch_labels) for source_id in ids]
    region_counts = Counter(name for _, name in set(regions_and_names))
    return [name if region_counts[name] == 1 else f"{region}/{name}" for region, name in regions_and_names]


def _region_and_name(source_id: str, branch_labels: Collection[str]) -> tuple[str, str]:
    """The inverse of `branch_sources`. Labels and names may hold slashes themselves."""
    parts = source_id.split("/")
    for count in range(len(parts) - 1, 0, -1):
        label = "/".join(parts[:count])
        if label in branch_labels:
            return label.partition(":")[0], "/".join(parts[count:])
    return parts[0], "/".join(parts[1:])
