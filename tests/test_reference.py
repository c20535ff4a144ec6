"""The reference shows a docstring's text as it was written."""

from docutils import nodes
from docutils.core import publish_doctree
from hypothesis import given
from hypothesis import strategies as st

from docs.reference.plain_text import convert

WORDS = ["x[1]", "|S|", "a * b", "*rows", "x_", "[1]_", "\\le", "1.", "(a)", "..", "a::", "x'Qx", "**", "`|S|`", "`a`s"]


def parsed(text, parameters=()):
    return publish_doctree(convert(text, parameters), settings_overrides={"halt_level": 1})


@given(st.lists(st.sampled_from(WORDS), min_size=1, max_size=6).map(" ".join))
def test_formulas_are_no_markup(text):
    assert parsed(text).astext() == text.replace("`", "")


def test_arguments_and_examples():
    text = "One rule holds\nthroughout: none.\nlevel: of the\n    products.\na, b: ends.\n\nSo:\n>>> a * b\n|6|"
    tree = parsed(text, ["level", "a", "b"])

    def texts(kind):
        return [node.astext() for node in tree.findall(kind)]

    assert dict(zip(texts(nodes.term), texts(nodes.definition))) == {"level": "of the products.", "a, b": "ends."}
    assert texts(nodes.doctest_block) == [">>> a * b\n|6|"]
