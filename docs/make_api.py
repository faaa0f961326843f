"""Writes api.md from the docstrings of the public names: python docs/make_api.py"""

import ast
import inspect
import re
import textwrap
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

PAGE = Path(__file__).with_name("api.md")
MODULES = ("bci_online", "bci_online.decoders", "bci_online.plugins")
INTRODUCTION = "# Python API\n\n`python docs/make_api.py` writes this page from the docstrings. Other names may change."


def api_reference() -> str:
    """The page, as Markdown."""
    blocks = [INTRODUCTION]
    for module in map(import_module, MODULES):
        blocks += [f"## {module.__name__}", *(_entry(name, getattr(module, name)) for name in module.__all__)]
    return "\n\n".join(blocks) + "\n"


def _entry(name: str, value: Any) -> str:
    if get_origin(value) is Annotated:
        limits = ", ".join(re.findall(r"\((.*?)\)", str(get_args(value)[1].metadata)))
        return f"**`{name}`** The type of a setting: a number with `{limits}`."
    node = _source(value)
    if not (docstring := ast.get_docstring(node)):
        raise SystemExit(f"The public name {name} needs a docstring, in {inspect.getsourcefile(value)}.")
    if isinstance(node, ast.FunctionDef):
        return f"**`{name}({_arguments(node)})`** {_prose(docstring)}"
    methods = [each for each in node.body if isinstance(each, ast.FunctionDef)]
    fields = [each for each in node.body if isinstance(each, ast.AnnAssign) and "ClassVar" not in ast.unparse(each)]
    constructor = next((_arguments(each) for each in methods if each.name == "__init__"), None)
    arguments = constructor or ", ".join(ast.unparse(each.target) for each in fields)
    lines = [f"**`{name}{f'({arguments})' if arguments else ''}`** {_prose(docstring)}"]
    lines += [_method(each) for each in methods if not each.name.startswith("_") and ast.get_docstring(each)]
    return "\n".join(lines)


def _source(value: Any) -> Any:
    """Signatures come from the source, which reads the same under every Python."""
    return ast.parse(textwrap.dedent(inspect.getsource(value))).body[0]


def _method(node: ast.FunctionDef) -> str:
    decorators = {ast.unparse(each) for each in node.decorator_list}
    call = "" if decorators & {"property", "cached_property"} else f"({_arguments(node)})"
    mark = " (abstract)" if "abstractmethod" in decorators else ""
    return f"- `.{node.name}{call}`{mark} {' '.join(str(ast.get_docstring(node)).split())}"


def _arguments(node: ast.FunctionDef) -> str:
    for each in ast.walk(node.args):
        if isinstance(each, ast.arg):
            each.annotation = None
    return re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(node.args))


def _prose(docstring: str) -> str:
    """Lines such as `name: meaning` become a list."""
    return re.sub(r"^(\w+(?:, \w+)*): ", r"- `\1`: ", docstring, flags=re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(api_reference(), encoding="utf-8")
