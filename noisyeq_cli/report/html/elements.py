"""This module builds HTML elements, the frame of a page, and the tables that a notebook shows too."""

import base64
import hashlib
from collections.abc import Iterable, Mapping
from functools import partial
from importlib import resources
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from noisyeq_cli.base.errors import printable
from noisyeq_cli.report.tables import Table

Content = Element | str | None


def element(tag: str, *contents: Content, **attributes: object) -> Element:
    """Returns an element.

    `class_` stands for `class` and `data_key` for `data-key`, and what is None is left out.
    """
    made = Element(tag)
    for name, value in attributes.items():
        if value is not None:
            text = f"{value:.1f}" if isinstance(value, float) else printable(str(value))
            made.set(name.rstrip("_").replace("_", "-"), text)
    for content in contents:
        if isinstance(content, Element):
            made.append(content)
        elif content and len(made):
            made[-1].tail = (made[-1].tail or "") + printable(content)
        elif content:
            made.text = (made.text or "") + printable(content)
    return made


def markup(root: Element) -> str:
    """Returns the HTML in ASCII, which is right whatever encoding it is written in."""
    text = ElementTree.tostring(root, encoding="unicode", method="html")
    return text.encode("ascii", "xmlcharrefreplace").decode()


def labelled(lines: Iterable[tuple[str, str]], style: str | None = None) -> Element:
    rows = (
        element("tr", element("th", label, style=style), element("td", text, style=style))
        for label, text in lines
    )
    return element("table", element("tbody", *rows), class_="facts")


def plain_table(table: Table, style: str | None = None) -> Element:
    def cell(tag: str, header: str, text: str) -> Element:
        is_number = header in table.numbers
        return element(tag, text, class_="number") if is_number else element(tag, text, style=style)

    head = element("tr", *map(partial(cell, "th"), table.headers, table.headers))
    lines = (element("tr", *map(partial(cell, "td"), table.headers, cells)) for cells in table.cells)
    return element("table", element("thead", head), element("tbody", *lines))


def document(title: str, *parts: Element) -> str:
    """Returns a whole page. Its security policy allows only its own script and style, and loads nothing."""
    (style, style_hash), (script, script_hash) = _inline("style", "page.css"), _inline("script", "page.js")
    policy = f"default-src 'none'; style-src '{style_hash}'; script-src '{script_hash}'"
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", f"noisyeq: {title}"),
        style,
    )
    page = element("html", head, element("body", *parts, script), lang="en")
    return f"<!DOCTYPE html>\n{markup(page)}\n"


def _inline(tag: str, file: str) -> tuple[Element, str]:
    """Returns the element, and the hash by which the policy allows it."""
    inline = Element(tag)
    inline.text = resources.files(__package__).joinpath(file).read_text(encoding="ascii")
    return inline, "sha256-" + base64.b64encode(hashlib.sha256(inline.text.encode()).digest()).decode()


def filterable(table: Element, kinds: Mapping[str, str] | None = None) -> Element:
    """Returns a table with the controls that the script uses to sort and filter it.

    `kinds` label the rows' `data-kinds`.
    """
    options = [element("option", label, value=kind) for kind, label in (kinds or {}).items()]
    search = element("input", type="search", placeholder="Filter", aria_label="Filter")
    menu = element("select", element("option", "all rows", value=""), *options, aria_label="Kind")
    parts = search, menu if options else None, element("output")
    controls = element("div", *parts, class_="controls", hidden="")
    return element("section", controls, element("div", table, class_="scroll"), class_="filterable")
