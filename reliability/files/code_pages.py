"""Text in a code page, which a file does not name. The guess affects letters only, never numbers."""

from __future__ import annotations

import re

_STRAY = re.compile("[\udc80-\udcff]")
_WIDE_WORD = re.compile(r"[^\x00-\x7f]{2}")
# Chinese text is often valid in the Korean page too, but seldom falls on its everyday syllables.
_USUAL_HANGUL = frozenset(
    "가각간갈감강같개객거건걸검것게격견결경계고곡골공과관괴교구국군굴권규균그극근글금급기긴길김깊끝나난날남내너널년노"
    "높누는능니다단달담답당대댐더덕데도독동되된두둥뒤드들등디라락란람랑래략량러럼레력련렬령례로록론료루류률르른를름"
    "리린림립마막만말망매머메면명모목몰무문물미민밀및바박반발방배버번범법베벽변별병보복본부북분불붕브블비빌빔사산삼상"
    "새색생서석선설성세센소속손송수순술쉬스슬습승시식신실심쌍아악안암압앙애액야약양어언얼업없에여역연열염영예오옥온"
    "올와완왕외요용우운울원월위유율으은을음응의이인일임입있자작잔장재저적전절점접정제조족존종좌주준줄중즈증지직진질"
    "집짓차착참창채책처천철첫청체초총최추축출충취측층치침카칼커케코콘콜크클키타탄탑태터테토통퇴트특티틸파판패퍼페편평"
    "포폭표푸품풍프플피필하학한할함합항해핵행향허험현형호화확환활황회횡효후휨희히힌힘뢰괄둘랜럭럴맥밑받뼈섬멘캔듈"
)


def legacy_text(content: bytes) -> tuple[str, str]:
    """The text in bytes that are not UTF-8, and the page that was taken."""
    if re.search(rb"(?:[\x81-\x83][\x40-\xf1]){2}", content) and not _mostly_utf8(content):
        pages = ["cp932"]  # kana; in this page the second byte of a letter can look like a backslash
    elif page := _east_asian(content):
        pages = [page]
    elif _mostly_utf8(content):  # with a few bytes pasted in from elsewhere
        mixed = content.decode("utf-8", "surrogateescape")
        text = _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
        return text, "a mix of UTF-8 and cp1252"
    elif re.search(rb"[\xe1-\xf9]{2}[\xdc-\xdf]|[\xe1-\xf9][\xdc-\xdf][\xe1-\xf9]", content):
        pages = ["cp1253"]  # Greek accents, which in Cyrillic would be capitals inside a word
    elif re.search(rb"[\xc0-\xff]{4}", content) and not _is_turkish(content):
        pages = ["cp1251"]  # whole words outside ASCII: Cyrillic
    elif _is_turkish(content):
        pages = ["cp1254"]
    elif re.search(rb"[\x8a\x8e\x9a\x9e]|[a-z][\xe6\xb3\xb9]+[a-z]|i\xe6", content):
        pages = ["cp1250"]  # letters that are common in Central Europe and rare further west
    else:
        pages = ["cp1252", "cp1250"]
    for page in pages:
        if decoded := _decoded(content, page):
            return decoded, page
    return content.decode("latin-1"), "latin-1"


def _is_turkish(content: bytes) -> bool:
    """A dotless i in a Latin word, another Turkish letter, and none of the accents of Czech or Icelandic."""
    letters = rb"[a-z][\xf0\xfe]?\xfd", rb"[\xe7\xf0\xf6\xfc\xfe]"
    return all(re.search(letter, content) for letter in letters) and not re.search(rb"[\xe1\xed]", content)


def _mostly_utf8(content: bytes) -> bool:
    mixed = content.decode("utf-8", "surrogateescape")
    return len(content) - len(mixed) > 2 * len(_STRAY.findall(mixed))


def _east_asian(content: bytes) -> str | None:
    """The two-byte page in which nearly all letters are everyday ones, if there is such a page."""
    tests = {
        "cp949": lambda letter, code: letter in _USUAL_HANGUL or 0xA1 <= code[0] <= 0xA3,
        "gbk": lambda letter, code: (0xA1 <= code[0] <= 0xA3 or 0xB0 <= code[0] <= 0xD7) and code[-1] >= 0xA1,
        "cp950": lambda letter, code: 0xA1 <= code[0] <= 0xC6,
        "cp932": lambda letter, code: 0x88 <= code[0] <= 0x98,
    }
    for page, is_usual in tests.items():
        text = _decoded(content, page)
        if not _WIDE_WORD.search(text):
            continue
        letters = re.sub(r"[\x00-\x7f]+", "", text)[:2000]
        usual = sum(is_usual(letter, letter.encode(page, "replace")) for letter in letters)
        # Russian capitals pair up into Chinese letters too, but never use the bytes below these.
        capitals = page == "gbk" and not re.search(rb"[\x80-\xbf\xe0-\xff]", content)
        # Korean has spaces between its words, and a long Chinese text leaves the range of its syllables.
        korean = page == "cp949" and all(_is_syllable(letter) for letter in letters)
        if korean and (len(set(letters)) > 8 or re.search("[가-힣]{2} [가-힣]{2}", text)):
            return page
        if usual >= 0.8 * len(letters) and not capitals:
            return page
    return None


def _is_syllable(letter: str) -> bool:
    """Whether a letter is among the 2,350 syllables of the basic Korean page."""
    return "가" <= letter <= "힣" and len(letter.encode("euc-kr")) == 2


def _decoded(content: bytes, page: str) -> str:
    try:
        return content.decode(page)
    except UnicodeDecodeError:
        return ""
