"""The facets of the polytope of the tours of 9 cities."""

from records import reproduce

from polyrlt.problems import TravellingSalesman

if __name__ == "__main__":
    reproduce(TravellingSalesman(9), facets=42_104_442, classes=192)
