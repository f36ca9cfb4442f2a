"""XML without namespaces or entities, and with line numbers.

Map tools often use a prefix that they never declare, which a namespace-aware parser refuses.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from uav_cache_planner.formats.maps.feature import MapLimits
from uav_cache_planner.formats.text import decode
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.limits import MAX_NESTING, MAX_XML_TAGS

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_PLACE = re.compile(r"<(?:\w+:)?(?:Placemark|wpt)[\s>/]")
# XML forbids these, but devices copy them in with a description.
_CONTROL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f]|&#(?:[0-8]|1[124-9]|2\d|3[01]|x0?[0-8BCEFbcef]|x1[\dA-Fa-f]);"
)


@dataclass(slots=True)
class Element:
    tag: str  # in lower case, without its prefix
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def child_text(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def find_all(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            elif child.children:
                yield from child.find_all(tag)


def parse_xml(data: bytes, source: Path, limits: MapLimits) -> Element:
    """The root element."""
    match = _DECLARED.match(data)
    declared = match[1].decode() if match and not match[1].lower().startswith(b"utf") else None
    text = decode(data, source, declared).lstrip()
    if text.count("<") > MAX_XML_TAGS:
        raise InputError(f"{source}: more than the limit of {MAX_XML_TAGS:,} XML tags")
    if len(_PLACE.findall(text)) > limits.features:
        raise InputError(f"{source}: {limits.too_many('places')}")
    try:
        return _build(_CONTROL.sub(" ", text), source)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{source}: line {error.lineno}: not valid XML: {cause}") from None


def _build(text: str, source: Path) -> Element:
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > MAX_NESTING:
            raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING}")
        element = Element(tag.rpartition(":")[2].lower(), attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{source}: line {parser.CurrentLineNumber}: XML entities are not allowed")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.EntityDeclHandler = refuse_entity
    parser.Parse(text, True)
    return open_elements[0].children[0]
