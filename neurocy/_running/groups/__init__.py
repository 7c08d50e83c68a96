"""Cells of one kind that advance together: point cells, sources and cable cells."""

from neurocy._running.groups.base import Group
from neurocy._running.groups.point import PointGroup
from neurocy.models._base import Model, check_model


def group_for(model: object) -> type[Group]:
    """Return the kind of group that runs a model."""
    if not isinstance(model, Model):
        from neurocy.cable._cell import CableCell

        if isinstance(model, CableCell):
            from neurocy._running.groups.cable import CableGroup

            return CableGroup
        check_model(model)
    return PointGroup
