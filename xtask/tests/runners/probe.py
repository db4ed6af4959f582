"""A structure without edges, whose operations only call probe.c."""

import ctypes

import numpy as np

from dyngraph_runner import Edges, Framework, main

PROCESS = ctypes.CDLL(None)


def probe(name, edges=0):
    PROCESS.probe(name.encode(), ctypes.c_long(edges))
    return object()


class Probe(Framework):
    updates_in_place = True

    def load(self, lap):
        return probe("load")

    def clone(self, graph):
        return probe("clone")

    def prepare(self, inserts, batch):
        probe("prepare", len(batch.sources))
        return batch

    def apply(self, graph, inserts, batch):
        return probe("apply", len(batch.sources))

    def edges(self, graph):
        return 1, Edges(np.empty(0, np.uint32), np.empty(0, np.uint32), None)


main(Probe)
