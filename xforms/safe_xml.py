"""The one reader of XML, with its limits."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from xforms.errors import FormError

DEEPEST = 64
MOST_ELEMENTS = 500_000


def read_xml(content: str | bytes, *, most_elements: int = MOST_ELEMENTS) -> Element:
    """Parse XML, and drop the namespaces of tags and attributes, which nothing here needs."""
    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > DEEPEST:
            raise FormError(f"The XML is nested more than {DEEPEST} deep.")
        if count > most_elements:
            raise FormError(f"The XML has more than {most_elements:,} elements.")
        builder.start(_bare(tag), {_bare(name): value for name, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_bare(tag))

    def refuse_declarations(*given: object) -> None:
        raise FormError("The XML has a DOCTYPE or declares entities, which are not allowed.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = parser.EntityDeclHandler = refuse_declarations
    try:
        parser.Parse(content, True)
    except FormError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise FormError(f"This is not well-formed XML: {error}.") from None
    return builder.close()


def _bare(name: str) -> str:
    return name.rpartition(" ")[2]
