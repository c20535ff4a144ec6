"""Hulls of many shapes, in both directions. The engine was tuned on the first list, and never on the second."""

import polyrlt as pr
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.problems import StableSet, TravellingSalesman

from . import shapes as s
from .contest import contest, markdown, warm_up


def points(source, rays=()):
    """The generators of a model's hull, inner ones included, or a list of points."""
    return source.hull() if isinstance(source, pr.Model) else pr.Polyhedron.from_points(source, rays)


def relaxed(model):
    return model.rlt(0).lifted


def facets_of(model):
    return pr.Polyhedron(model.hull().facets)


TUNED = {
    "lot-sizing 8": lambda: points(s.lot_sizing([3, 1, 4, 1, 5, 9, 2, 6])),
    "single-node flow 6": lambda: points(s.single_node_flow(6, seed=1)),
    "unit commitment 6": lambda: points(s.unit_commitment(6, seed=1)),
    "completion times 7": lambda: points(s.completion_times(7, seed=1, precedences=1)),
    "integer knapsack 7": lambda: points(s.knapsacks(7, 1, seed=1, upper=3)),
    "stable sets 17": lambda: points(StableSet(s.graph(17, 45, seed=3))),
    "set cover 12": lambda: points(s.set_cover(12, 25, 3, seed=1)),
    "GUB cover 15": lambda: points(s.gub([2, 5, 9, 3, 7, 11, 4, 6, 13, 1, 8, 10, 5, 12, 14], 31)),
    "backlogging 6": lambda: points(s.seeded_lot_sizing(6, seed=3, backlog=True)),
    "fixed-charge network 4": lambda: points(s.network(4, 8, seed=2, charges=True)),
    "facility location 4 x 4": lambda: points(s.facility_location(4, 4)),
    "time-indexed jobs 4": lambda: points(s.time_indexed(4, 9, seed=2)),
    "three knapsacks 12": lambda: points(s.knapsacks(12, 3, seed=3)),
    "multilinear 8": lambda: points(s.multilinear(8, 13, 3, seed=2)),
    "tours 7": lambda: points(TravellingSalesman(7)),
    "group polyhedron 19": lambda: points(*s.corner(19, 18)),
    "sphere 200 in 6": lambda: points(s.near_sphere(200, 6, digits=6, seed=1)),
    "cyclic 28 in 10": lambda: points(s.moment_curve(28, 10)),
    "cyclic 40 in 8, wide": lambda: points(s.moment_curve(40, 8, power=3)),
    "network flows 8": lambda: relaxed(s.network(8, 22, seed=1)),
    "transportation 4 x 6": lambda: relaxed(s.transportation(4, 6, seed=1)),
    "metrics 6": lambda: relaxed(s.metrics(6)),
    "polymatroid 7": lambda: relaxed(s.polymatroid(7, seed=1)),
    "relaxed commitment 7": lambda: relaxed(s.unit_commitment(7, seed=1)),
    "relaxed stable sets 16": lambda: relaxed(StableSet(s.graph(16, 35, seed=3))),
    "tangents 60 in 8": lambda: relaxed(s.tangent_planes(60, 8, digits=3, seed=1)),
    "knapsack facets 10": lambda: facets_of(s.knapsacks(10, 1, seed=1)),
}
UNSEEN = {
    "capacitated lot-sizing 7": lambda: points(s.seeded_lot_sizing(7, seed=4, capacity=12)),
    "fixed-charge network 5": lambda: points(s.network(5, 9, seed=4, charges=True)),
    "another single-node flow 6": lambda: points(s.single_node_flow(6, seed=3)),
    "facility location 3 x 7": lambda: points(s.facility_location(3, 7)),
    "time-indexed jobs 3": lambda: points(s.time_indexed(3, 12, seed=3)),
    "two knapsacks 12": lambda: points(s.knapsacks(12, 2, seed=4)),
    "another set cover 12": lambda: points(s.set_cover(12, 25, 3, seed=4)),
    "another multilinear 8": lambda: points(s.multilinear(8, 12, 3, seed=7)),
    "products on a box 6": lambda: points(s.box_products(6, seed=2)),
    "subtours 7": lambda: relaxed(s.subtours(7)),
    "relaxed set cover 13": lambda: relaxed(s.set_cover(13, 30, 3, seed=2)),
    "relaxed lot-sizing 8": lambda: relaxed(s.seeded_lot_sizing(8, seed=2, capacity=12)),
    "tangents 120 in 6": lambda: relaxed(s.tangent_planes(120, 6, digits=5, seed=2)),
    "set cover facets 10": lambda: facets_of(s.set_cover(10, 20, 3, seed=2)),
}
FIRST = {"relaxed stable sets 16": "ppl"}  # the peer that runs first, if not Normaliz


def table(hulls, quick, patience):
    warm_up()
    results = []
    for name, make in hulls:
        are_points = core_of(polyhedron := make()).data.system is None
        results.append(contest(name, polyhedron, are_points, FIRST.get(name, "normaliz"), quick, patience))
    return markdown(results)


def suite(chosen, quick):
    return "\n\n".join(table(hulls, quick, 20) for hulls in map(chosen, (TUNED, UNSEEN)) if hulls)
