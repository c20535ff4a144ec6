"""The facets of the cut polytope of K(5, 5)."""

from records import multipartite, reproduce

from polyrlt.problems import Cut

if __name__ == "__main__":
    reproduce(Cut(multipartite(5, 5)), facets=16_482_678_610, classes=1282)
