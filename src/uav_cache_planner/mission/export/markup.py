"""Building XML from nested values."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def put(parent: Element, /, **children: object) -> None:
    """Add a child for each keyword. A dict becomes children in turn, and anything else text."""
    for tag, content in children.items():
        child = SubElement(parent, tag)
        if isinstance(content, dict):
            put(child, **content)
        else:
            child.text = _NOT_XML.sub("\ufffd", str(content))


def document(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
