"""YAML with `extends`, read so that every error can name its file and line."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from bci_online.errors import SettingsError
from bci_online.protocol.text_files import read_text
from bci_online.settings import leaf_types, merged

FORMAT = 1
MAX_DEPTH = 20
MAX_VALUES = 50_000  # counted with aliases expanded
MAX_CHARACTERS = 2_000_000  # of all values, counted in the same way
MAX_EXTENDS = 10
WORD_SETTINGS = {"phrases", "needs", "words", "labels", "text", "question", "call", "rest"}  # a person's own words
_STANDARD_TAG = re.compile(r"!!(str|int|float|bool|null)\s")
_CUT_WORDS = re.compile(r"[ \t]#(\S|\s*\d)")  # unlike a comment, which has a space after its #
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]")

Place = tuple[str | int, ...]
Folders = Callable[[], list[Path]]  # asked only when needed, since plug-ins are imported to answer
Model = TypeVar("Model", bound=BaseModel)


@dataclass
class Document:
    """The values of a YAML file, with the place that each came from.

    Every scalar stays the text that was typed, so yes, no, on and off are words until a setting wants a switch.
    """

    path: Path
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[Place, tuple[Path, int]] = field(default_factory=dict)

    def where(self, place: Place) -> str:
        known = [place[:length] for length in range(len(place), 0, -1) if place[:length] in self.origins]
        return "{}, line {}".format(*self.origins[known[0]]) if known else str(self.path)


def shipped_folder(name: str) -> Path:
    """The folder of the shipped protocols or rigs. Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "shipped" / name if (package / "shipped" / name).is_dir() else package.parent / name


def shipped_names(*folders: Path) -> list[str]:
    """The names of the YAML files in these folders, such as `center` and `published/center`."""
    names = {path.relative_to(each).with_suffix("").as_posix() for each in folders for path in each.rglob("*.yaml")}
    return sorted(names, key=lambda name: ("/" in name, name))


def locate(name: str, *folders: Path, what: str, plugins: Folders = list) -> Path:
    """A file by its path, or by its name in the first folder that has it. The plug-ins' folders come last."""
    wanted = name.strip().replace("\\", "/")
    if found := _find(wanted, *folders) or _find(wanted, *plugins()):
        return found
    names = shipped_names(folders[-1], *plugins())
    raise SettingsError(
        f"There is no {what} '{name}'.{suggestion(wanted, names)} Give a file, or one of: {', '.join(names)}."
    )


def _find(name: str, *folders: Path) -> Path | None:
    paths = (folder / each for folder in folders for each in (name, f"{name}.yaml", f"{name.lower()}.yaml"))
    return next(filter(is_file, paths), None)


def is_file(path: Path) -> bool:
    """Whether the path is a file. A name that the system refuses is none."""
    try:
        return path.is_file()
    except OSError:
        return False


def suggestion(typed: str, names: list[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the nearest known name, or nothing if none is near."""
    nearest = difflib.get_close_matches(typed.lower(), names, n=1, cutoff=cutoff)
    return f" Did you mean '{nearest[0]}'?" if nearest else ""


def read_document(path: Path, shipped: Path, chain: tuple[Path, ...] = (), plugins: Folders = list) -> Document:
    """A YAML file's settings, merged over those of the files that it extends."""
    if path.resolve() in chain or len(chain) >= MAX_EXTENDS:
        raise SettingsError(f"{path} extends itself, or more than {MAX_EXTENDS} files. Shorten the chain of 'extends'.")
    document = _parse(path)
    version = document.values.pop("format", None) or str(FORMAT)
    if version != str(FORMAT):
        raise SettingsError(f"{path} has format {version}, and this release reads {FORMAT}. Update bci-online.")
    parent_name = document.values.pop("extends", None)
    if parent_name is None:
        return document
    try:
        # A copy named like the shipped file that it extends must not find itself.
        beside = (
            [] if str(parent_name).strip().lower() == path.stem.lower() or shipped in path.parents else [path.parent]
        )
        parent_path = locate(str(parent_name), *beside, shipped, what="file to extend named", plugins=plugins)
    except SettingsError as error:
        raise SettingsError(f"{document.where(('extends',))}: {error}") from error
    parent = read_document(parent_path, shipped, (*chain, path.resolve()), plugins)
    return Document(
        path,
        merged(parent.values, _without_empty_sections(document.values, parent.values)),
        parent.origins | document.origins,
    )


def _without_empty_sections(values: dict[str, Any], inherited: dict[str, Any], name: str = "") -> dict[str, Any]:
    """A section without any line changes nothing. An empty phase is dropped, and an empty setting is unset."""
    sections = {key: each for key, each in inherited.items() if isinstance(each, dict)}
    return {
        key: _without_empty_sections(each, sections.get(key, {}), key) if isinstance(each, dict) else each
        for key, each in values.items()
        if each is not None or name == "phases" or key not in sections
    }


def validated(model: type[Model], values: Any, document: Document, inside: Place = ()) -> Model:
    """The values as settings. An error names the file, the line and the remedy."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise SettingsError(_explained(first, model, document, inside)) from error


def _explained(error: ErrorDetails, model: type[BaseModel], document: Document, inside: Place) -> str:
    place = (*inside, *error["loc"])
    name, where = ".".join(map(str, place)), document.where(place)
    if error["type"] == "extra_forbidden":
        names = _names_at(model, error["loc"][:-1])
        return (
            f"{where}: there is no setting '{name}'.{suggestion(str(place[-1]), names, 0.3)} Known: {', '.join(names)}."
        )
    if error["type"] == "missing":
        return f"{where}: '{name}' is missing. Add it."
    if error["type"] == "tuple_type":
        return f"{where}: '{name}' is a list. Write it in square brackets, with commas between the entries."
    if error["type"] in ("model_type", "dict_type"):
        return f"{where}: '{name}' needs indented 'name: value' lines below it."
    problem = re.sub("^Value error, ", "", error["msg"]).replace("Input should", "it should")
    found = f" is '{error['input'][:60]}', but" if isinstance(error["input"], str) else ":"
    return f"{where}: {name or 'the file'}{found} {problem}."


def _names_at(model: type[BaseModel], place: Place) -> list[str]:
    for step in place:
        inner = (
            leaf_types(model.model_fields[step].annotation)
            if isinstance(step, str) and step in model.model_fields
            else []
        )
        model = next((each for each in inner if isinstance(each, type) and issubclass(each, BaseModel)), model)
    return list(model.model_fields)


def _parse(path: Path) -> Document:
    text = "\n".join(line.rstrip() for line in read_text(path).split("\n"))
    document = Document(path)
    try:
        _check_size(text, path)
        root = yaml.compose(text, yaml.BaseLoader)
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # PyYAML lets the others out of bad escapes
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", "a character or escape that cannot be"),
        )
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise SettingsError(
            f"{where}: this is not valid YAML ({problem}). Check colons and indent with spaces."
        ) from error
    if not isinstance(root, yaml.MappingNode):
        raise SettingsError(f"{path} holds no settings. Write them as 'name: value', one a line.")
    document.values = _Builder(document, text).value(root, ())
    return document


def _check_size(text: str, path: Path) -> None:
    depth = 0
    for count, event in enumerate(yaml.parse(text, yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        _refuse_if_huge(path, depth, count)


def _refuse_if_huge(path: Path, depth: int, values: int) -> None:
    if depth > MAX_DEPTH or values > MAX_VALUES:
        raise SettingsError(
            f"{path} nests more than {MAX_DEPTH} deep or, with its aliases, has over {MAX_VALUES} values. Simplify it."
        )


class _Builder:
    def __init__(self, document: Document, text: str) -> None:
        self._document, self._text = document, text
        self._values = self._characters = 0

    def value(self, node: yaml.Node, place: Place) -> Any:
        self._values += 1
        _refuse_if_huge(self._document.path, len(place), self._values)
        if isinstance(node, yaml.MappingNode):
            return self._section(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, index)) for index, item in enumerate(node.value)]
        if _UNPRINTABLE.search(node.value):
            raise SettingsError(f"{self._document.where(place)}: a backslash starts an escape here. Use single quotes.")
        self._characters += len(node.value)
        if self._characters > MAX_CHARACTERS:
            raise SettingsError(
                f"{self._document.path} has over {MAX_CHARACTERS} characters with its aliases. Shorten it."
            )
        is_bare = getattr(node, "style", None) is None
        if next((each for each in reversed(place) if isinstance(each, str)), "") in WORD_SETTINGS:
            self._refuse_changed_words(node, is_bare)
        return None if is_bare and node.value.lower() in ("", "~", "null") else node.value.strip()

    def _refuse_changed_words(self, node: yaml.Node, is_bare: bool) -> None:
        """YAML takes a first word with ! or & for a mark of its own, and all after # for a comment."""
        typed = self._text[node.start_mark.index : node.end_mark.index]
        is_tag = typed.startswith("!") and not _STANDARD_TAG.match(typed)
        is_unused_anchor = typed.startswith("&") and f"*{typed.split()[0][1:]}" not in self._text
        if is_tag or is_unused_anchor or (is_bare and typed and _CUT_WORDS.match(self._text, node.end_mark.index)):
            raise SettingsError(
                f"{self._document.path}, line {node.start_mark.line + 1}: YAML would read only '{node.value[:60]}'. "
                "Put the whole text in quotes. If a comment follows, put two spaces before its #."
            )

    def _section(self, node: yaml.MappingNode, place: Place) -> Mapping[str, Any]:
        section: dict[str, Any] = {}
        shared: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key = str(self.value(key_node, place) or "").lower() if isinstance(key_node, yaml.ScalarNode) else "?"
            self._document.origins[(*place, key)] = self._document.path, key_node.start_mark.line + 1
            if key in section:
                raise SettingsError(f"{self._document.where((*place, key))}: '{key}' is set twice. Remove one.")
            if key == "<<" and isinstance(value_node, yaml.MappingNode):
                shared = {**self.value(value_node, (*place, key)), **shared}
            else:
                section[key] = self.value(value_node, (*place, key))
        return shared | section
