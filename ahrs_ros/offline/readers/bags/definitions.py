"""The definitions of a bag's message types: standard, stored in the bag, or from .msg files."""

import re
import struct
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.typestore import typestore

MAX_DEFINITION = 1 << 18  # characters
MAX_DEPTH = 4  # levels of a custom message in which a standard one is looked for
MAX_MEMBERS = 200  # of one type that are looked into
UNDECODABLE = (SerdeError, struct.error, AssertionError, ValueError, IndexError, RecursionError)


class Definitions:
    def __init__(self, stored: Mapping[str, str], is_ros1: bool, folder: Path | None) -> None:
        if folder and not folder.is_dir():
            raise InputError(f"{folder} is not a folder: --msg-folder takes one with .msg files")
        self._stored, self._is_ros1, self._folder = stored, is_ros1, folder
        self._standard = typestore(is_ros1)
        self._custom: dict[str, Any] = {}  # as rosbags parses them

    def is_standard(self, kind: str) -> bool:
        return kind in self._standard.types

    def is_known(self, kind: str) -> bool:
        """Tell whether it and all that it holds are defined, and make it ready to decode if so."""
        return not self.missing(kind)

    def missing(self, kind: str) -> list[str]:
        """Return the types that it needs, itself included, which have no usable definition."""
        pending, seen, lacking = [kind], set(), []
        while pending:
            if (name := pending.pop()) in seen or self.is_standard(name):
                continue
            seen.add(name)
            if name not in self._custom:
                self._custom = self._parse(name) | self._custom
            if name not in self._custom:
                lacking.append(name)
                continue
            for _, (node, detail) in self._custom[name][1]:
                node, detail = (
                    detail[0] if node in (Nodetype.ARRAY, Nodetype.SEQUENCE) else (node, detail)
                )
                pending += [detail] * (node == Nodetype.NAME)
        if not lacking and seen - self._store.types.keys():
            self._store.register({name: self._custom[name] for name in seen})
        return lacking

    def members(self, kind: str, wanted: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
        """Yield the path and the type of each `wanted` message inside a custom one."""
        names = "|".join(name.split("/")[-1] for name in wanted)
        stored = self._stored.get(kind)  # parsing is slow, so look at the text first
        if self.is_standard(kind) or (stored and not re.search(rf"\b({names})\b", stored)):
            return
        pending: list[tuple[tuple[str, ...], str]] = [((), kind)] if self.is_known(kind) else []
        for path, outer in pending:
            for name, (node, inner) in self._custom[outer][1]:
                if node != Nodetype.NAME:
                    continue
                if inner in wanted:
                    yield (*path, name), inner
                elif not self.is_standard(inner) and len(path) < MAX_DEPTH:
                    pending += [((*path, name), inner)] * (len(pending) < MAX_MEMBERS)

    def decode(self, kind: str, data: bytes) -> Any:
        """Return the message, or None if the data does not fit its definition."""
        store = self._standard if self.is_standard(kind) else self._store
        try:
            return (store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr)(data, kind)
        except UNDECODABLE:
            return None

    @cached_property
    def _store(self) -> Typestore:
        """A store of this bag's own, since another bag may define the same name otherwise."""
        store = get_typestore(Stores.EMPTY)
        store.register(self._standard.fielddefs)
        return store

    @cached_property
    def _files(self) -> list[Path]:
        return sorted(self._folder.rglob("*.msg")) if self._folder else []

    def _parse(self, kind: str) -> dict[str, Any]:
        if text := self._stored.get(kind):
            try:
                return _parsed(text, kind)
            except (TypesysError, RecursionError):
                pass  # a .msg file may stand in
        package, name = kind.split("/")[0], kind.split("/")[-1]
        files = [path for path in self._files if path.stem == name]
        for path in sorted(files, key=lambda path: package not in path.parts)[:1]:
            try:
                with path.open(encoding="utf-8-sig", errors="replace") as file:
                    return _parsed(file.read(MAX_DEFINITION + 1), kind)
            except (TypesysError, RecursionError):
                raise InputError(
                    f"{path} is not a message definition of up to {MAX_DEFINITION} characters"
                ) from None
        return {}


def _parsed(text: str, kind: str) -> dict[str, Any]:
    if len(text) > MAX_DEFINITION:
        raise TypesysError(kind)
    if not re.search(r"(?m)^\s*module \w+\s*\{", text):
        return dict(get_types_from_msg(text, kind))
    parts = re.split(r"(?m)^=+\nIDL: .*\n", text)
    return {k: v for part in parts if part.strip() for k, v in get_types_from_idl(part).items()}
