"""TOML documents (recipes, study files), checked against a model."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pydantic
import tomli_w
from pydantic_core import ErrorDetails

from tabular.errors import InputError, some, suggest
from tabular.text import decode

STRING_COMMENT_OR_SPACE = re.compile(
    r"""(\"{3}[\s\S]*?(?:\"{3}|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)|"(?:\\.|[^"\n])*+"?|'[^'\n]*'?|#.*)"""
    "|[\u00a0\u202f\u3000]"
)
HINTS = {
    "[“”„‘’]": "Use straight quotation marks.",
    r"\\": "Write a path with / in place of \\.",
    r"=\s*\d+,\d": "Write a number with a decimal point and no separators.",
    r"^\s*\w+\s*=[\s\[]*(?!true\b|false\b)[^\W\d]": 'Put text in quotation marks: "like this".',
}


class SettingError(ValueError):
    """A validator's refusal that names keys. `plainly` says the same to someone at a form.

    `key` is the setting to correct, as "key" or, from outside its table, as "table.key".
    """

    def __init__(self, message: str, key: str, plainly: str = "") -> None:
        super().__init__(message)
        self.key, self.plainly = key, plainly


@dataclass(frozen=True)
class Fault:
    """`place` is where a file has it, and `keys` lead to the setting. `kind` is pydantic's."""

    place: str
    message: str
    keys: tuple[str | int, ...]
    kind: str
    limits: Mapping[str, Any]
    plainly: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class InvalidDocument(InputError):
    faults: tuple[Fault, ...] = ()


def parse_toml(content: bytes | str) -> dict[str, Any]:
    text = decode(content if isinstance(content, bytes) else content.encode())
    # Text pasted from a web page brings no-break spaces, which TOML takes only in strings.
    text = STRING_COMMENT_OR_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else text.rpartition("\n")[2]
        hints = "".join(f" {hint}" for sign, hint in HINTS.items() if re.search(sign, line))
        raise InputError(f"This is not valid TOML: {error}.{hints}") from None


class Document(pydantic.BaseModel):
    """A frozen part of a document. A misspelt key is refused, with the nearest right one."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, serialize_by_alias=True
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise ValueError(f"'{key}' is not a setting here. {suggest(str(key), known)}")
        return given

    @classmethod
    def from_dict(cls, given: Mapping[str, Any]) -> Self:
        """Build the document from its file's keys. Raise `InvalidDocument` if any is wrong."""
        try:
            return cls.model_validate(given)
        except pydantic.ValidationError as error:
            faults = {str(fault): fault for fault in map(_describe, error.errors())}
            refusal = InvalidDocument(some(faults, separator=" "))
            refusal.faults = tuple(faults.values())
            raise refusal from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def to_toml(self) -> str:
        """Return the document as the text of a TOML file."""
        return tomli_w.dumps(self.to_dict())


def _describe(fault: ErrorDetails) -> Fault:
    place = "".join(
        f" {part + 1}" if isinstance(part, int) else f", {part}" for part in fault["loc"]
    ).lstrip(", ")
    if fault["type"] == "union_tag_invalid":
        tag, tags = fault["ctx"]["tag"], fault["ctx"]["expected_tags"].replace("'", "").split(", ")
        message = f"'{tag}' is not a known kind. {suggest(tag, tags)}"
    elif fault["type"] == "union_tag_not_found":
        message = "'kind' is missing."
    elif fault["type"] == "missing":
        message = "this is required."
    elif fault["type"] == "value_error":
        message = fault["msg"].removeprefix("Value error, ")
    else:
        message = f"{fault['msg']}, not {fault['input']!r}."
    limits, keys, plainly = dict(fault.get("ctx", {})), fault["loc"], ""
    if isinstance(cause := limits.pop("error", None), SettingError):
        keys, plainly = (*keys, *cause.key.split(".")), cause.plainly
    return Fault(place, message, keys, fault["type"], limits, plainly)
