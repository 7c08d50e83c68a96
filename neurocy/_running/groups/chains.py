"""Ordering a tree's nodes for the solver; see Tree in _core/cable/layout.pxd."""

from __future__ import annotations

import numpy as np

from neurocy._checks import Floats, Integers
from neurocy._core.cable.records import Tree


class Chains:
    """A tree cut into chains at joints. In `parents`, a parent is the lower number.

    Attributes
    ----------
    slots : ndarray
        Each node's place in the solver's order.
    tree : Tree
        For the kernels.
    """

    def __init__(self, parents: Integers) -> None:
        nodes = np.arange(len(parents))
        children = np.bincount(parents[1:], minlength=len(nodes))
        leads_on = np.append(parents[1:] == nodes[:-1], False)
        joint = (children > leads_on) | (nodes == 0)
        # Long chains make few joints, and many chains make wide rows.
        longest = min(max(len(nodes) // 16, 4), 62)
        joint |= _steps(joint, parents) % (longest + 1) == longest
        rows = _steps(joint, parents)

        firsts = np.flatnonzero(~joint & (rows == 0))
        chain = np.searchsorted(firsts, nodes[~joint], "right") - 1
        lengths = np.bincount(chain, minlength=len(firsts))
        order = np.argsort(-lengths, kind="stable")
        widths = np.bincount(rows[~joint])
        self._firsts, lasts = firsts[order], (firsts + lengths - 1)[order]
        self._joint, self._leads_on = joint, leads_on

        above = parents.copy()  # for a joint, the next one towards the root
        above[lasts[leads_on[lasts]] + 1] = parents[self._firsts[leads_on[lasts]]]
        self._direct = joint & (above == parents)
        joints = _by_depth(np.flatnonzero(joint), above)
        number = np.zeros(len(nodes) + 1, np.int64)
        number[joints] = np.arange(len(joints))
        self.slots = number[:-1] + len(chain)
        self.slots[~joint] = (np.cumsum(widths) - widths)[rows[~joint]]
        self.slots[~joint] += np.argsort(order)[chain]
        heads = number[parents[self._firsts]]
        tails = number[lasts + 1] * leads_on[lasts]
        parts = widths, heads, tails, number[above[joints]]
        self.tree = Tree(*(part.astype(np.int32) for part in parts))

    def links(self, to_parent: Floats) -> Floats:
        """Arrange rows of each node's conductance to its parent for the kernel."""
        onward = np.roll(to_parent, -1, 1) * self._leads_on
        direct, arranged = to_parent * self._direct, np.empty_like(to_parent)
        arranged[:, self.slots] = np.where(self._joint, direct, onward)
        return np.ascontiguousarray(np.hstack([arranged, to_parent[:, self._firsts]]))


def _steps(joint: np.ndarray, parents: Integers) -> Integers:
    """Count the nodes before each one in its chain."""
    nodes = np.arange(len(parents))
    starts = joint | joint[parents]
    return np.asarray(nodes - np.maximum.accumulate(nodes * starts))


def _by_depth(joints: Integers, above: Integers) -> Integers:
    """Order joints so that neighbours do not wait for each other."""
    depths = [0]
    for parent in np.searchsorted(joints, above[joints[1:]]).tolist():
        depths.append(depths[parent] + 1)
    return joints[np.argsort(depths, kind="stable")]
