"""The facets of the Boolean quadric polytope for n = 7, which is the cut polytope on 8 nodes."""

from records import reproduce

from polyrlt.problems import BooleanQuadric

if __name__ == "__main__":
    reproduce(BooleanQuadric(7), facets=217_093_472, classes=147)
