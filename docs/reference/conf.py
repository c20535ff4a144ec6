"""Sphinx's settings for the API reference, which `./run docs` builds."""

import re
import sys
from pathlib import Path

from sphinx.util.inspect import TypeAliasForwardRef

sys.path.insert(0, str(Path(__file__).parent))

import pages
import plain_text

import polyrlt

project, release = "polyrlt", polyrlt.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.autosummary"]

autosummary_generate = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_type_aliases = {name: name for name in pages.ALIASES}  # shown by name, and not spelt out
TypeAliasForwardRef.__repr__ = lambda alias: alias.name  # Sphinx 9 prints this for an alias inside another type
python_use_unqualified_type_names = True
python_display_short_literal_types = True
maximum_signature_line_length = 120  # counted with the modules' names, which are not shown
add_module_names = False
toc_object_entries_show_parents = "hide"
smartquotes = False  # x'Qx and --level stay as they are

html_theme = "furo"
html_title = f"polyrlt {release}"
html_static_path, html_css_files = ["wrap.css"], ["wrap.css"]
html_copy_source = html_show_copyright = False


def without_inner_constructors(app, kind, name, thing, options, signature, returns):
    """Users get results and do not make them, so a constructor that takes internals is not shown."""
    text = signature or ""
    inner = set(re.findall(r"polyrlt\.[\w.]*\.(\w+)", text)) - {*polyrlt.__all__, *polyrlt.problems.__all__}
    return ("", None) if kind == "class" and (inner or re.search(r"[( ]_\w+:", text)) else None


def setup(app):
    app.connect("autodoc-process-signature", without_inner_constructors)
    app.connect("builder-inited", lambda app: pages.write(Path(app.srcdir)))
    app.connect("autodoc-process-docstring", plain_text.convert_in_place)
