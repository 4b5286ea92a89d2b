"""Finds the words and phrases to offer. It only ranks them: the patient chooses each one."""

import gzip
import heapq
import json
import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import cache
from importlib.resources import files

from appliance.paradigms.letter_table import in_table_letters, unfinished_word

LISTED_WORDS = 10_000
# Each time that the patient has said it, as a share of all words. "Of" has about 0.016.
OWN_WORD, OWN_PHRASE = 0.002, 0.01
# A misread choice would say these to the family. They can be spelt, and are then offered too.
_RUDE = re.compile(
    r".*(fuck|shit|bitch|asshole|cunt|nigg|whore).*"
    r"|(ass|asse|bastard|cock|crap|damn|damned|dick|fag|faggot|goddamn|piss|pissed|prick|pussy"
    r"|retard|retarded|slut|tit)s?"
)


@cache
def common_words() -> dict[str, float]:
    """Return the share of each word in everyday English.

    The counts are those of Tyler Barrus's pyspellchecker, made from the subtitles of
    http://www.opensubtitles.org/. See P. Lison and J. Tiedemann (2016), "OpenSubtitles2016:
    Extracting Large Parallel Corpora from Movie and TV Subtitles", LREC 2016.
    """
    counts = json.loads(
        gzip.decompress((files("spellchecker") / "resources/en.json.gz").read_bytes())
    )
    # The table has no apostrophe, and without it "I'll" would be "ill".
    plain = (word for word in counts if re.fullmatch("[ai]|[a-z]{2,}|[a-z]+n't", word))
    plain = (word for word in plain if not _RUDE.fullmatch(word))
    total = sum(counts.values())
    listed = heapq.nlargest(LISTED_WORDS, plain, key=counts.get)
    return {in_table_letters(word): counts[word] / total for word in reversed(listed)}


class Vocabulary:
    def __init__(self, own: Iterable[str] = (), *, is_english: bool = True) -> None:
        """`own` are the profile's phrases, and the texts that the patient has ended themselves."""
        self._phrases = Counter(filter(None, map(in_table_letters, own)))
        self._words = dict(common_words()) if is_english else {}
        for word in " ".join(self._phrases.elements()).split():
            self._words[word] = self._words.get(word, 0) + OWN_WORD

    def offers(
        self,
        text: str,
        count: int,
        next_letters: str | None = None,
        passed: Collection[str] = (),
        least_gain: float = 0.0,
    ) -> list[str]:
        """Give the likeliest ways to go on from the start of the last, unfinished word.

        `next_letters` are those that can follow the text, and `passed` were offered in vain.
        An offer is left out unless its chance times the characters that it adds is `least_gain`.
        """
        begun = unfinished_word(text)
        shares = {word: share for word, share in self._words.items() if word.startswith(begun)}
        for phrase, times in self._phrases.items():
            for said in {text, begun}:  # it begins with the text, or with this word
                if phrase.startswith(said) and (rest := phrase[len(said) - len(begun) :]):
                    shares[rest] = shares.get(rest, 0) + OWN_PHRASE * times
        fitting = [
            offer
            for offer in shares
            if offer not in passed and (not next_letters or f"{offer} "[len(begun)] in next_letters)
        ]
        least = least_gain * sum(map(shares.__getitem__, fitting))
        fitting = [each for each in fitting if shares[each] * (len(each) + 1 - len(begun)) >= least]
        return heapq.nlargest(count, fitting, key=lambda offer: (shares[offer], offer))
