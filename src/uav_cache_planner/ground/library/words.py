"""The form in which search compares words, and the passage that it shows for a match."""

import re
import unicodedata

# Accents, Hebrew and Arabic vowel marks, the tatweel, and characters that take no room.
_MARKS = re.compile(
    "[\u00ad\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06ed"
    "\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff]"
)
# Letters that Unicode does not take apart, and those that people type for one another.
_SAME = str.maketrans(
    dict(zip("øłđðħıٱىیېةۀہکڪ", "olddhiايييهههكك", strict=True))
    | {"æ": "ae", "œ": "oe", "þ": "th", "ء": ""}
    | {chr(zero + n): str(n) for zero in (0x660, 0x6F0) for n in range(10)}
)
_ARABIC_ARTICLE = re.compile(r"(?<!\w)(?:[وفبك]?ال|لل)(?=\w{3})")
# Thai, Lao, Myanmar, Khmer, Japanese and Chinese have no spaces, so each character counts as a word.
_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
_SEPARATORS = re.compile(
    r"[\s!-/:-@\[-`{-~\u00a1-\u00bf\u060c\u061b\u061f\u2010-\u2027\u3001\u3002\x00-\x1f]+"
)
_MAX_TERMS = 8
_WORDS_BEFORE, _PASSAGE_CHARS = 6, 160


def fold(text: str) -> str:
    """Without case, accents or Arabic letter forms. Line ends stay where they are."""
    if text.isascii():
        return text.lower()
    return _MARKS.sub("", unicodedata.normalize("NFKD", text).casefold()).translate(_SAME)


def terms(query: str) -> list[str]:
    """What a name or a text must all have, folded."""
    return [term for term in _SEPARATORS.split(_ARABIC_ARTICLE.sub("", fold(query))) if term][:_MAX_TERMS]


def spaced(folded: str) -> str:
    """With a space, and nothing else, between the words."""
    return _UNSPACED.sub(r" \g<0> ", _SEPARATORS.sub(" ", _ARABIC_ARTICLE.sub("", folded)))


def passage(text: str, term: str) -> str:
    """A few words round the first that has `term`."""
    folded = fold(text)
    start = re.search(rf"(?<![a-z]){re.escape(term)}", folded)
    if start is None:
        return ""
    words = text.split("\n")[folded.count("\n", 0, start.start())].split()
    first = max(0, next((n for n, word in enumerate(words) if term in fold(word)), 0) - _WORDS_BEFORE)
    rest = " ".join(words[first:])
    return "… " * (first > 0) + rest[:_PASSAGE_CHARS] + "…" * (len(rest) > _PASSAGE_CHARS)
