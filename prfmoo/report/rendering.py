"""Loads the templates, styles and scripts that all the pages are built from."""

import re
from importlib.resources import files
from typing import Final

import jinja2

from prfmoo.terms import method_title

_ASSETS: Final = files("prfmoo.report") / "assets"
_IMPORT: Final = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)


def asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def bundle(name: str, included: set[str] | None = None) -> str:
    """Join a module and its imports into one script, since a page on disk cannot load modules."""
    included = set() if included is None else included
    if name in included:
        return ""
    included.add(name)
    source = asset(name)
    needed = [bundle(imported, included) for imported in _IMPORT.findall(source)]
    return "".join(needed) + re.sub(r"(?m)^export ", "", _IMPORT.sub("", source))


def template_named(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["method_title"] = method_title
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment.get_template(name)
