"""Opens users' files and decodes their text. No other module does."""

from __future__ import annotations

import codecs
import logging
import re
from os import PathLike
from pathlib import Path

from sim.core.errors import InputError

log = logging.getLogger(__name__)

MAX_TEXT_BYTES = 1_000_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874")
_SAMPLE = 200_000
# Files that are said to be in these often use the letters that Windows added to them.
_EXTENDED = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "shift_jis": "cp932"}

# Text in one of these code pages is often valid in the others, and a list of places is too short
# for a language model. The letters of words such as name, school, park and street tell them apart.
_PLACE_LETTERS = {
    "gb18030": "总口户男女应急场安置面积乡号省州新城"
    "名称纬经度地址人数容量学校小中大第一二三公园广场体育"
    "馆避难所社区市县镇村街路东西南北山心",
    "cp950": "總口戶男女收處預計災震水號村巷段臺新是否"
    "名稱緯經度地址人數容量學校小中大國民第一二三公園廣場"
    "體育館避難所社區市縣鄉鎮里街路東西南北山心活動",
    "euc_jp": "名称緯経度住所人数収容学校小中大高第一二三公園民広場"
    "体育館避難区市県町村立東西南北山センター",
    "cp949": "이름명칭위경도주소인원수용학교초등중고대제공광장체육"
    "관피시설구군동리로길서남북산센터민회운",
}


def read_text(
    path: str | PathLike[str], encoding: str | None = None, *, max_bytes: int = MAX_TEXT_BYTES
) -> str:
    """A file's text, without a byte-order mark and with "\\n" for every line ending.

    Unless a mark or `encoding` settles it, the encoding is recognised, and a guess is logged.
    """
    check_file(path, max_bytes)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise _unreadable(path, error) from None
    return decode(data, path, encoding)


def check_file(path: str | PathLike[str], max_bytes: int = MAX_TEXT_BYTES) -> Path:
    """Refuse anything but a readable, ordinary file within the size limit."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError("this is a folder, not a file", "Name a file inside it.", path)
        if not file.exists():
            raise InputError("there is no such file", "Check the name and the folder.", path)
        if not file.is_file():
            raise InputError("this is not an ordinary file", "Save the data to a file.", path)
        size = file.stat().st_size
        file.open("rb").close()
    except OSError as error:
        raise _unreadable(path, error) from None
    if size > max_bytes:
        cause = f"the file has {size / 1e6:,.1f} MB, and the limit is {max_bytes / 1e6:,g} MB"
        raise InputError(cause, "Check that it is the right file, or use a part of it.", path)
    return file


def decode(data: bytes, path: str | PathLike[str], encoding: str | None = None) -> str:
    """`read_text` for bytes that are already in memory; `path` is for messages."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or recognise(data, path)
    try:
        if (wider := _EXTENDED.get(codecs.lookup(encoding).name)) and not is_valid(data, encoding):
            encoding = wider
        text = data.decode(encoding)
    except LookupError:
        remedy = "Use a name such as utf-8, shift_jis or cp1252."
        raise InputError(f"'{encoding}' is not a text encoding", remedy, path) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"the text is not valid {encoding}"
        raise InputError(cause, "Save the file again as UTF-8.", path, line) from None
    if "\0" in text:
        raise _not_text(path)
    # Ctrl-Z is how some Windows programs still end a file.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def recognise(data: bytes, path: str | PathLike[str]) -> str:
    """The encoding of text that has no byte-order mark."""
    head = data[:_SAMPLE]
    if b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 10 or min(even, odd) > max(even, odd) / 4:
            raise _not_text(path)
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or is_valid(data, "utf-8"):
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    letters = re.findall(r"[^\x00-\x7f]", sample[:_SAMPLE].decode("utf-8", "replace"))
    if letters.count("\ufffd") < len(letters) / 4:
        return "utf-8"  # with a stray byte, whose line `decode` will name
    guess = _by_place_letters(sample)
    if not guess and is_valid(data, "cp932") and _looks_japanese(sample.decode("cp932")[:_SAMPLE]):
        return "cp932"
    guess = guess or _code_page(sample)
    log.warning("%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8.",
                path, guess)  # fmt: skip
    return guess


def is_valid(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (LookupError, UnicodeError):
        return False
    return True


def _looks_japanese(text: str) -> bool:
    """Other code pages often pass as Shift-JIS, but as rare kanji, alone among Latin letters."""
    foreign = "".join(re.findall(r"[^\x00-\x7f]", text))
    words = re.findall(r"[^\x00-\x7f]{2,}|(?<![A-Za-z])[^\x00-\x7f](?![A-Za-z])", text)
    everyday = sum(letter.encode("cp932", "replace")[0] < 0xA0 for letter in "".join(words))
    return everyday > len(foreign) / 2


def _place_share(sample: bytes, encoding: str) -> float:
    """How much of the text, read in this code page, is letters that names of places use."""
    if not is_valid(sample, encoding):
        return 0.0
    letters = re.findall(r"[^\x00-\x7f]", sample.decode(encoding)[:_SAMPLE])
    usual = sum(letter in _PLACE_LETTERS[encoding] for letter in letters)
    return usual / len(letters) if usual > 1 else 0.0


def _by_place_letters(sample: bytes) -> str | None:
    """The code page in which the text has many letters of places, or far more than in any other."""
    shares = sorted((_place_share(sample, name), name) for name in _PLACE_LETTERS)
    (second, _), (best, name) = shares[-2:]
    return name if best >= 1 / 3 or best >= max(0.15, 3 * second) else None


def _code_page(sample: bytes) -> str:
    # Accents come one or two at a time; other scripts fill whole words.
    words = re.findall(rb"[\x80-\xff]+", sample[:_SAMPLE])
    if sum(len(word) for word in words if len(word) > 3) > sum(map(len, words)) / 2:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_possible_scripts(sample, words)).best()
        if best is not None:
            return best.encoding
    # Turkish ı, İ, ş and ğ are Icelandic and Czech letters elsewhere, which come with á, í or ó.
    turkish, acute = (
        len(re.findall(signs, sample)) for signs in (rb"[\xfd\xdd]", rb"[\xe1\xed\xf3]")
    )
    if turkish > 2 * acute and is_valid(sample, "cp1254"):
        return "cp1254"
    return next(name for name in ("cp1252", "cp1250", "latin-1") if is_valid(sample, name))


def _possible_scripts(sample: bytes, words: list[bytes]) -> list[str]:
    # In Cyrillic and Greek code pages these are a capital and small letters.
    if sum(bool(re.fullmatch(rb"[\xc0-\xdf]?[\xdc-\xff]+", w)) for w in words) > 0.8 * len(words):
        return list(_ALPHABETS)
    # Nearly anything is valid Korean, but Korean is seldom written with Chinese characters.
    korean = sample[:_SAMPLE].decode("cp949", "replace")
    is_korean = (
        len(re.findall("[\u4e00-\u9fff]", korean)) <= len(re.findall("[가-힣]", korean)) / 10
    )
    return [*_ALPHABETS, "cp932", *(n for n in _PLACE_LETTERS if n != "cp949" or is_korean)]


def _not_text(path: str | PathLike[str]) -> InputError:
    return InputError("this is not a text file: it holds NUL bytes", "Is it the right one?", path)


def _unreadable(path: str | PathLike[str], error: OSError) -> InputError:
    cause = f"the file cannot be read ({error.strerror or error})"
    return InputError(cause, "Check its name and its permissions.", path)
