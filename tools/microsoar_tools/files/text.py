"""The one place where a text file is decoded and split into fields and numbers."""

import math
import re
import unicodedata
from dataclasses import dataclass
from json import detect_encoding
from pathlib import Path
from typing import IO

from microsoar_tools.errors import UserError
from microsoar_tools.files.kinds import Input

MAX_BYTES = 8 * 2**20
MAX_ENTRIES = 10_000  # items, points or parameters: more than an autopilot can store
TOO_MANY = f"more than {MAX_ENTRIES:,} entries, which no autopilot could store"

# A spreadsheet's error, such as #N/A, is a bad value and not a comment.
_COMMENT = re.compile(r"#(?!N/A\b|NAME\?|(?:DIV/0|NUM|REF|VALUE)!)|//|^\s*;\s*[^\s;]|^\s*sep=.\s*$")
_FIELD_BETWEEN_COMMAS = re.compile(r'"[^"]*"|[^,"]+')
# Where something else parts the fields, a comma between two digits belongs to the number.
_FIELD = re.compile(r'"[^"]*"|(?:[^\s;=|,"]|(?<=\d),(?=\d))+')
_NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LOOKALIKES = str.maketrans(
    {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\u2013": "-"}
    | {"\u201c": '"', "\u201d": '"'}
)


def read_text(path: Path) -> str:
    """The file's text, whatever its encoding, with "\\n" for line ends."""
    with open(path, "rb") as file:
        return decode(path, read_bytes(path, file))


def text_of(source: Input) -> str:
    return decode(source.path, read_bytes(source.path, source.file))


def read_bytes(path: Path, file: IO[bytes]) -> bytes:
    data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise UserError(f"{path}: larger than the {MAX_BYTES >> 20} MB limit for a text file")
    return data


def decode(path: Path, data: bytes) -> str:
    # Names and numbers are ASCII in every code page; what is not Unicode can only be a comment.
    text = data.decode(detect_encoding(data), "replace").lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise UserError(f"{path}: not a text file")
    if not text.strip():
        raise UserError(f"{path}: the file is empty")
    return re.sub(r"\r*\n|\r", "\n", text)


@dataclass(frozen=True)
class Row:
    """One line that holds something."""

    path: Path
    line: int
    fields: list[str]
    decimal_marks: set[str]  # those that the whole file is seen to use

    def error(self, cause: str) -> UserError:
        return UserError(f"{self.path}, line {self.line}: {cause}")

    def unexpected(self, wanted: str) -> UserError:
        found = " ".join(self.fields)
        return self.error(f"expected {wanted}, found '{found[:60]}'")

    def number(self, index: int) -> float:
        """The field as a finite number, with a decimal point or a decimal comma."""
        text = self.fields[index]
        if not _NUMBER.fullmatch(text):
            raise self.error(f"'{text[:30]}' is not a number")
        if _MAYBE_THOUSANDS.fullmatch(text):
            settled = self.decimal_marks or {"."}
            if settled != {text[-4]} and not ("." in text and "." in settled):
                whole, fraction = text[:-4], text[-3:]
                raise self.error(
                    f"'{text}' is ambiguous; write {whole}{fraction} or {whole}.{fraction}0"
                )
        value = float(text.replace(",", "."))
        if not math.isfinite(value):
            raise self.error(f"'{text[:30]}' is too large")
        return value

    def whole_number(self, index: int) -> int:
        value = self.number(index)
        if value != int(value):
            raise self.error(f"'{self.fields[index]}' is not a whole number")
        return int(value)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def split_rows(path: Path, text: str) -> list[Row]:
    """The lines that are neither blank nor comments, in fields."""
    rows = []
    marks: set[str] = set()
    for line, content in enumerate(text.split("\n"), 1):
        fields = _split(content)
        if fields:
            rows.append(Row(path, line, fields, marks))
        if len(rows) > MAX_ENTRIES + 1:  # one may be a heading
            raise rows[-1].error(TOO_MANY)
        for field in fields:
            if is_number(field) and not _MAYBE_THOUSANDS.fullmatch(field):
                marks.update(mark for mark in ".," if mark in field)
    return rows


def _split(line: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line).translate(_LOOKALIKES)
    line = _COMMENT.split(line, maxsplit=1)[0].strip().strip(",; \t")
    pattern = _FIELD if re.search(r"[\s;=|]", line) else _FIELD_BETWEEN_COMMAS
    fields = (field.strip("\"' \t") for field in pattern.findall(line))
    return [field for field in fields if field]
