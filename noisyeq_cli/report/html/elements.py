"""This module builds HTML elements, and the tables that a page and a notebook share."""

from collections.abc import Iterable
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
    def line(tag: str, cells: Iterable[str]) -> Element:
        return element(
            "tr",
            *(
                element(tag, cell, class_="number")
                if header in table.numbers
                else element(tag, cell, style=style)
                for header, cell in zip(table.headers, cells, strict=True)
            ),
        )

    body = element("tbody", *(line("td", cells) for cells in table.cells))
    return element("table", element("thead", line("th", table.headers)), body)
