"""From the bytes of a config, as any editor saves them, to text that YAML can read."""

import codecs
import re
import unicodedata

from draftmpi.config.limits import MAX_BYTES
from draftmpi.errors import InputError

# The little-endian mark of UTF-32 begins with that of UTF-16, so UTF-32 is tried first.
_WIDE_ENCODINGS = (
    ("utf-32-le", codecs.BOM_UTF32_LE, rb"[^\0]\0\0\0"),
    ("utf-32-be", codecs.BOM_UTF32_BE, rb"\0\0\0[^\0]"),
    ("utf-16-le", codecs.BOM_UTF16_LE, rb"[^\0]\0"),
    ("utf-16-be", codecs.BOM_UTF16_BE, rb"\0[^\0]"),
)
_COMMENT = re.compile(r"(?:^|(?<=\s))#.*")
_FOREIGN = re.compile(r"[^\t -~]")
_WORD = re.compile(r"""'[^']*'|"[^"]*"|[^\s,:\[\]{}]+""")
# A word in quotes, or with a slash or an extension, may have letters of any alphabet.
_NAME_OR_PATH = re.compile(r"""^['"]|/|\.[A-Za-z]+$""")
_TAB_INDENT = re.compile(r" *\t")


def encoding_of(start: bytes) -> str:
    """By the file's byte-order mark, or by the zeros beside its first character."""
    for encoding, mark, ascii_start in _WIDE_ENCODINGS:
        if start.startswith(mark) or re.match(ascii_start, start):
            return encoding
    return "utf-8"


def decode(data: bytes, name: str) -> str:
    if len(data) > MAX_BYTES:
        raise InputError(
            f"{name}: the file is over the limit of {MAX_BYTES // 2**20} MiB for a config; "
            "check that it is the right file"
        )
    # A legacy code page passes within comments. Elsewhere `find_fault` refuses it.
    return data.decode(encoding_of(data), errors="replace")


def clean_lines(text: str) -> list[str]:
    """The lines without comments, trailing space, byte-order marks or DOS's end-of-file mark."""
    text = text.replace("\N{BYTE ORDER MARK}", "").replace("\N{MINUS SIGN}", "-").rstrip("\x1a")
    return [_COMMENT.sub("", line).rstrip() for line in re.split("\r{0,2}\n|\r", text)]


def _mask_letters(word: re.Match[str]) -> str:
    if not _NAME_OR_PATH.search(word[0]):
        return word[0]
    return "".join("x" if unicodedata.category(one)[0] in "LM" else one for one in word[0])


def find_fault(line: str) -> str | None:
    """What would make YAML misread the line, and the cure."""
    if _TAB_INDENT.match(line):
        return "the line is indented with a tab; indent with spaces"
    if line.startswith("```"):
        return "this is a Markdown code fence; remove the line"
    found = _FOREIGN.search(line if line.isascii() else _WORD.sub(_mask_letters, line))
    if found is None:
        return None
    character, column = found.group(), found.start() + 1
    if character == "\N{REPLACEMENT CHARACTER}" or character < " ":
        return f"column {column} is not plain text; check that this is a config, saved as UTF-8"
    name = unicodedata.name(character, "unknown character").lower()
    cure = "a plain space" if character.isspace() else "plain ASCII"
    cure += ", or put the name in quotes" * character.isalpha()
    return f"column {column} holds a {name} (U+{ord(character):04X}); replace it with {cure}"
