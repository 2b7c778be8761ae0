"""This module writes the frame of a page.

Its security policy allows only the page's own script and style, and loads nothing.
"""

import base64
import hashlib
from collections.abc import Mapping
from importlib import resources
from xml.etree.ElementTree import Element

from noisyeq_cli.report.html.elements import element, markup


def document(title: str, *parts: Element) -> str:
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
    controls = element(
        "div",
        element("input", type="search", placeholder="Filter", aria_label="Filter"),
        element("select", element("option", "all rows", value=""), *options, aria_label="Kind")
        if options
        else None,
        element("output"),
        class_="controls",
        hidden="",
    )
    return element("section", controls, element("div", table, class_="scroll"), class_="filterable")
