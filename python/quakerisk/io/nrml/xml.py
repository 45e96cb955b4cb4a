"""Opening an NRML file safely: no entity is expanded, and no other document is fetched."""

import re

from lxml import etree

from quakerisk.base.errors import InputError, Problem, refuse
from quakerisk.io.nrml.node import Node
from quakerisk.io.text import PathLike, decode, is_encoding, read_bytes

_MOST_LEVELS = 100
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*['\"]([\w.-]+)")
_ANY_XINCLUDE_TAG = "{http://www.w3.org/2001/XInclude}*"


def read_nrml(path: PathLike, *kinds: str) -> Node:
    """The one model in the file. Its tag must be one of `kinds`, such as "sourceModel"."""
    name = str(path)
    content = read_bytes(path)
    text, _ = decode(content, name, _declared_encoding(content))
    _refuse_entities(text, name)
    element = _parse(text, name)
    _check_tree(element, name)

    root = Node(element, name)
    models = root.children() if root.is_a("nrml") else [root]
    if len(models) != 1 or not models[0].is_a(*kinds):
        found = " and ".join(model.tag for model in models[:3]) or "nothing"
        culprit = models[0] if models else root
        raise culprit.refuse(f"the file holds {found}", f"Give an NRML file with one {' or '.join(kinds)}")
    return models[0]


def _declared_encoding(content: bytes) -> str | None:
    """A declaration of UTF does not count: editors leave it in place when they save in another encoding."""
    declaration = _DECLARED_ENCODING.match(content)
    if not declaration:
        return None
    encoding = declaration[1].decode()
    if encoding.lower().startswith("utf") or not is_encoding(encoding):
        return None
    return encoding


def _refuse_entities(text: str, name: str) -> None:
    found = re.search(r"<!(?:DOCTYPE|ENTITY)", text)
    if found:
        line = text.count("\n", 0, found.start()) + 1
        message = "document types and entities are not read"
        raise InputError(Problem(message, "Remove it, and write the values out", name, line))


def _parse(text: str, name: str) -> etree._Element:
    # The text is decoded, so its declaration no longer holds. Its lines still count.
    text = _DECLARATION.sub(lambda declaration: "\n" * declaration[0].count("\n"), text)
    # To XML, a non-breaking space is no space.
    text = text.replace("\u00a0", " ")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        reason = "it is nested too deeply" if "depth" in error.msg else error.msg[:200].strip()
        raise InputError(Problem(f"the file is not XML ({reason})", "Correct it", name, error.lineno)) from error


def _check_tree(root: etree._Element, name: str) -> None:
    too_deep = "/*" * (_MOST_LEVELS + 1)
    if root.xpath(f"boolean({too_deep})"):
        raise refuse(None, f"it is nested too deeply, over {_MOST_LEVELS} levels", "Give an NRML file", name)
    reference = next(root.iter(_ANY_XINCLUDE_TAG), None)
    if reference is not None:
        message = "references to other documents are not followed"
        raise Node(reference, name).refuse(message, "Put the content in its place")
