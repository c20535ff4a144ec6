"""All Bell inequalities of two parties with four measurements of two outcomes each."""

from records import reproduce

from polyrlt.problems import BellScenario

if __name__ == "__main__":
    reproduce(BellScenario([4, 4]), facets=36_391_264, classes=175)
