"""Which encoding some bytes are in."""

import codecs
import re

STRAY = "teletraffic.stray"
"""An error handler that reads bytes outside the encoding as cp1252."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_ALPHABETS = (
    ("cp1252", "äöüßé"),  # German
    ("cp1252", "àâæçéèêëîïôœùûüÿ"),  # French
    ("cp1252", "áàâãçéêíñóôõúüºª"),  # Spanish and Portuguese
    ("cp1252", "àèéìòù"),  # Italian
    ("cp1252", "åäæöøéü"),  # Nordic
    ("cp1254", "çğıİöşüâîû"),  # Turkish
    ("cp1252", "áðéíóúýþæö"),  # Icelandic
    ("cp1250", "áčďéěíňóřšťúůýž"),  # Czech
    ("cp1250", "áäčďéíĺľňóôŕšťúýž"),  # Slovak
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "čćđšž"),  # Croatian and Slovene
)


def _stray(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY, _stray)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or by where the zero bytes stand."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def narrow_encoding(block: bytes) -> tuple[str, bool]:
    """UTF-8 unless most bytes past ASCII are not, else a code page; and whether that is sure."""
    text = block.decode("utf-8", "surrogateescape")
    sample = "".join(re.findall("[^\0-\x7f]+", text))[:10_000]
    broken = sum("\udc80" <= letter <= "\udcff" for letter in sample)
    return ("utf-8", not broken) if 2 * broken <= len(sample) else (_code_page(block), False)


def _code_page(block: bytes) -> str:
    """Detectors are poor on the few accented letters of a Latin text, so alphabets go first."""
    lines = [line for line in block.splitlines() if not line.isascii()][:2000]
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", b" ".join(lines))[:2000]
    letters = b" ".join(words)
    accented = sum(byte > 127 for byte in letters) / sum(map(len, words))
    longest = max(map(len, words))
    if accented < 0.6 or longest < 3:
        for page, alphabet in _ALPHABETS:
            if _fits(letters, page, alphabet, block):
                return page
    if accented >= 0.5 and longest >= 3:
        # Scripts of two bytes a letter show in whole lines; the others best in their words alone.
        whole = _detected(b"\n".join(lines[:200]), _OTHER_SCRIPTS)
        if script := whole if whole in _OTHER_SCRIPTS[4:] else _detected(letters, _OTHER_SCRIPTS):
            return script
    rare_in_the_west = len(set(re.findall(rb"[\x9a\x9e\xec\xf0\xf8\xfd\xfe]", letters))) > 1
    if rare_in_the_west and (latin := _detected(block[: 1 << 16], ["cp1252", "cp1250", "cp1254"])):
        return latin
    # These bytes are letters in Central Europe and signs in the West.
    central = rb"[A-Za-z][\x8d\x9d\x9f\xa5\xb3\xb9\xbe\xbf][a-z]|[\xa3\xaf][a-z\xf3]"
    return "cp1250" if re.search(central, letters) else "cp1252"


def _fits(letters: bytes, page: str, alphabet: str, block: bytes) -> bool:
    """Whether all letters are one language's. A mix of Western names can look Czech by its è."""
    found = set(letters.decode(page, "replace")) - set(map(chr, range(128)))
    if not found <= set(alphabet + alphabet.upper() + "\xa0–—’“”„€°§µ"):
        return False
    unlike_western = found - set(letters.decode("cp1252", "replace"))
    if unlike_western == {"č"} and not re.search(rb"\xe8(?!s?\b|[a-z]{1,3}es?\b)", letters):
        return False  # it stands only where French has it
    if unlike_western == {"ř"} and not re.search(rb"\xf8[aeiou\xe1\xed]", letters):
        return False  # in Czech a vowel would follow
    if page != "cp1252" and unlike_western <= set("čČě"):
        return bool(found & set("šžýŠŽ")) or _detected(block[: 1 << 16], ["cp1252", page]) == page
    return True


def _detected(sample: bytes, pages: list[str]) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else None
