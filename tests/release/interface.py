"""Describes the public interface as a flat table of facts, such as `simulate(seed) default: 0`.

A later release may add facts. It may not lose or change one, except to widen a range.
"""

import inspect
import json
import re
from importlib import import_module
from typing import get_origin

from pydantic import BaseModel

import bci_online
from tests.release.outside import STORED, command_line, printed_by, session_folder

SHOWN_IN_THE_MANUAL = {
    "bci_online.decoders.catalogue": ["build_decoder"],
    "bci_online.decoders.contract": ["CrossValidation", "Decoder", "Example", "Preprocessing", "TrialEpochs"],
}
EVENTS = ("score", "evidence", "selection", "text", "answer", "alert", "notice", "status", "monitor", "command")
EVENTS += ("picture", "responses", "forecast")
MARKERS = ("trial_start", "stimulus", "cycle", "trial_end", "frame_drop", "gaze_cue", "display_shift")
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")


def describe(home):
    """The facts of each part of the interface. `home` holds the stored sessions."""
    parts = {"python": _python(home), "commands": _commands(), "settings": _settings(), "messages": _messages()}
    return {part: json.loads(json.dumps(dict(facts))) for part, facts in parts.items()}


def broken(released, today):
    """The released facts that no longer hold."""
    return [
        f"{name}: was {value!r}, is {today.get(name, 'gone')!r}"
        for name, value in released.items()
        if not _holds(name, value, today)
    ]


def shipped_protocols():
    return re.findall(r"^\S+", printed_by("protocols"), re.MULTILINE)


def _holds(name, value, today):
    if name.endswith(LOWER_LIMITS):
        return today.get(name, value) <= value
    if name.endswith(UPPER_LIMITS):
        return today.get(name, value) >= value
    if name.endswith(" requires"):
        return name in today and set(today[name]) <= set(value)
    return name in today and today[name] == value


def _python(home):
    public = {name: import_module(name).__all__ for name in ("bci_online", "bci_online.decoders", "bci_online.plugins")}
    for module, names in (public | SHOWN_IN_THE_MANUAL).items():
        for name in names:
            member = getattr(import_module(module), name)
            yield from _signature(f"{module}.{name}", member)
            if inspect.isclass(member):
                yield from _members(f"{module}.{name}", member)
    model = bci_online.load_model(session_folder(home, "center") / "model-001.model")
    protocol = bci_online.load_protocol(STORED / "0.1" / "study.yaml")
    returned = {"model": model, "model.verdict": model.verdict, "protocol": protocol, "rig": bci_online.load_rig()}
    for name, each in returned.items():
        yield from _members(name, type(each))
    yield from _members("summary", inspect.signature(bci_online.simulate, eval_str=True).return_annotation)


def _members(name, kind):
    """The public fields, properties and methods that the class has from us."""
    fields = kind.model_fields if issubclass(kind, BaseModel) else getattr(kind, "__dataclass_fields__", {})
    yield from ((f"{name}.{field}", True) for field in fields)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("bci_online")]
    for member in sorted({member for base in ours for member in vars(base)}):
        if not re.fullmatch(r"_.*|model_.*|set_.*_request", member) or member in ("__enter__", "__exit__"):
            yield f"{name}.{member}", True
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from _signature(f"{name}.{member}", method)


def _signature(name, function):
    yield name, True
    if get_origin(function):
        return
    if inspect.isclass(function) and (issubclass(function, Exception) or getattr(function, "_is_protocol", False)):
        return
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    yield f"{name} requires", [each.name for each in named if each.default is each.empty]
    for position, each in enumerate(named):
        yield f"{name}({each.name})", True
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) position", position
        if isinstance(each.default, str | int | float | tuple | None):
            yield f"{name}({each.name}) default", each.default


def _commands():
    program = command_line()
    for name, command in {"bci-online": program, **program.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        spelled = {each: f"argument {arguments.index(each)}" for each in arguments}
        yield f"{name} requires", [spelled.get(each, each.opts[0]) for each in command.params if each.required]
        for each in command.params:
            for word in [spelled[each]] if each in spelled else [*each.opts, *each.secondary_opts]:
                yield f"{name} {word} default", each.default if isinstance(each.default, str | int | float) else None
                yield f"{name} {word} takes a value", not getattr(each, "is_flag", False)
                if each.multiple or each.nargs < 0:
                    yield f"{name} {word} repeats", True


def _settings():
    protocols = [bci_online.load_protocol(name) for name in shipped_protocols()]
    yield from _schema("protocol", type(protocols[0]).model_json_schema())
    yield from _schema("rig", type(bci_online.load_rig()).model_json_schema())
    for name, kind in {each.paradigm.name: type(each.paradigm) for each in protocols}.items():
        yield from _schema(f"paradigm {name}", kind.model_json_schema())


def _messages():
    """Finds each message's class by its `event`, wherever it lives."""
    assert bci_online.run_session  # imports all that a live session sends
    for kind in _subclasses(BaseModel):
        event = kind.model_fields.get("event")
        if event and event.default in (*EVENTS, *MARKERS) and kind.__module__.startswith("bci_online"):
            for name, value in _schema(event.default, kind.model_json_schema()):
                is_sent_by_others = event.default in ("command", *MARKERS)
                if is_sent_by_others or not name.endswith((" requires", " default", *LOWER_LIMITS, *UPPER_LIMITS)):
                    yield name, value


def _subclasses(kind):
    return [each for child in kind.__subclasses__() for each in (child, *_subclasses(child))]


def _schema(name, node, definitions=None):
    """The fields, types, choices, limits and defaults in a JSON schema."""
    definitions = node.get("$defs", definitions)
    if "$ref" in node:
        yield from _schema(name, definitions[node["$ref"].rpartition("/")[2]], definitions)
    for choice in node.get("enum", [node["const"]] if "const" in node else []):
        yield f"{name} may be {choice}", True
    if "type" in node:
        yield f"{name} may be of type {node['type']}", True
    yield from ((f"{name} {limit}", node[limit]) for limit in (*LOWER_LIMITS, *UPPER_LIMITS) if limit in node)
    if "default" in node and not isinstance(node["default"], dict):
        yield f"{name} default", node["default"]
    if "properties" in node:
        yield f"{name} requires", node.get("required", [])
    inner = [(f"{name}.{field}", each) for field, each in node.get("properties", {}).items()]
    inner += [(name, each) for each in node.get("anyOf", [])]
    inner += [(f"{name}[]", node.get(key)) for key in ("items", "additionalProperties")]
    for inner_name, each in inner:
        if isinstance(each, dict):
            yield from _schema(inner_name, each, definitions)
