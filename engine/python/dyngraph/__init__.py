"""Graphs that change: built from data frames, updated in batches, and copied in constant time."""

import os

from . import _native
from ._graph import Graph, ReadWarning

__all__ = ["Graph", "ReadWarning"]

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
