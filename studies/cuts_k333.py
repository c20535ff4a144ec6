"""The facets of the cut polytope of K(3, 3, 3)."""

from records import multipartite, reproduce

from polyrlt.problems import Cut

if __name__ == "__main__":
    reproduce(Cut(multipartite(3, 3, 3)), facets=624_406_788, classes=2015)
