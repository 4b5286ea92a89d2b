"""All that the box can say in one language.

A language is a folder: `language.toml` names its voice, `prompts/` holds a file for each topic,
and `clips/` holds what `appliance.voice.render` made of them.
"""

import hashlib
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from appliance.errors import BadInput

LANGUAGES = Path(__file__).parents[1] / "languages"
LARGEST_NUMBER = 999
RECIPE = 1  # raise it when `render` changes how a clip sounds: every clip is then stale
_OPEN_ENDED = ("number.", "letter.", "need.")
_STOPS = (".", "?", "!")


class Words(str):
    """Stands among the keys of prompts for someone's own words, which have no clip."""


@dataclass(frozen=True)
class Prompt:
    text: str
    spoken: str  # what the synthesiser is given, where it would misread the text


@dataclass(frozen=True)
class Catalogue:
    folder: Path
    voice: str  # a Piper voice
    pace: float  # below 1 is faster
    prompts: dict[str, Prompt]

    def text(self, key: str) -> str:
        return f"{key}," if isinstance(key, Words) else self._prompt(key).text

    def sentences(self, keys: Sequence[str]) -> Iterator[list[str]]:
        """Groups the prompts. A number, letter or need ends its sentence, if a new one follows."""
        sentence = []
        for key, following in zip_longest(keys, keys[1:]):
            sentence.append(key)
            is_open = isinstance(key, Words) or key.startswith(_OPEN_ENDED)
            if (
                following is None
                or self.text(key).endswith(_STOPS)
                or (is_open and self._starts_a_sentence(following))
            ):
                yield sentence
                sentence = []

    def _starts_a_sentence(self, key: str) -> bool:
        goes_on = isinstance(key, Words) or key.startswith("letter.")
        return self.text(key)[:1].isupper() and not goes_on

    def words(self, keys: Sequence[str]) -> str:
        """Join the prompts into whole sentences, as they are printed."""
        texts = (" ".join(map(self.text, each)).rstrip(",") for each in self.sentences(keys))
        return " ".join(
            text[:1].upper() + text[1:] + ("" if text.endswith(_STOPS) else ".") for text in texts
        )

    def number(self, number: int) -> list[str]:
        """List the prompts that say a number: the largest that has its own, and then the rest."""
        if not 0 <= number <= LARGEST_NUMBER:
            raise ValueError(f"the voice counts from 0 to {LARGEST_NUMBER}, not to {number}")
        head = next((n for n in range(number, 0, -1) if f"number.{n}" in self.prompts), number)
        return [f"number.{head}", *(self.number(number - head) if number > head else [])]

    def clip_path(self, key: str) -> Path:
        """Return a clip's path. It holds a digest of the words and voice, so none can be stale."""
        if (owner := self._owner(key)) is not self:
            return owner.clip_path(key)
        recipe = f"{RECIPE}|{self.voice}|{self.pace}|{self._prompt(key).spoken}"
        digest = hashlib.sha256(recipe.encode()).hexdigest()[:8]
        return self.folder / "clips" / f"{key}.{digest}.opus"

    def missing_clips(self) -> list[str]:
        return [key for key in self.prompts if not self.clip_path(key).exists()]

    def stale_clips(self) -> list[Path]:
        wanted = {self.clip_path(key) for key in self.prompts}
        return sorted(set(self.folder.glob("clips/*.opus")) - wanted)

    def _prompt(self, key: str) -> Prompt:
        return self._owner(key).prompts[key]

    def _owner(self, key: str) -> "Catalogue":
        """English stands in for a prompt that was added after a translation was made."""
        owner = self if key in self.prompts else _english()
        if key not in owner.prompts:
            raise BadInput(f"the language {self.folder.name} has no prompt {key}")
        return owner


@cache
def _english() -> Catalogue:
    return load_catalogue("en")


def languages() -> list[str]:
    return sorted(path.parent.name for path in LANGUAGES.glob("*/language.toml"))


def find_language(language: str) -> Path:
    """Find the folder of a language, by its built-in name or by its path."""
    code = language.strip().lower()
    if code in languages():
        return LANGUAGES / code
    if Path(language, "language.toml").is_file():
        return Path(language).resolve()
    raise BadInput(
        f"there is no language {language!r}; choose from {', '.join(languages())}, "
        "or give the path of a language's folder"
    )


def load_catalogue(language: str) -> Catalogue:
    folder = find_language(language)
    match {"pace": 1.0} | _read(folder / "language.toml"):
        case {"voice": str(voice), "pace": int(pace) | float(pace)} if 0.5 <= pace <= 2:
            return Catalogue(folder, voice, float(pace), _gather_prompts(folder))
    raise BadInput(f"{folder / 'language.toml'} needs a voice, and a pace from 0.5 to 2")


def _gather_prompts(folder: Path) -> dict[str, Prompt]:
    prompts: dict[str, Prompt] = {}
    for path in sorted(folder.glob("prompts/[!.]*.toml")):
        for key, prompt in _topic(path):
            if key in prompts:
                raise BadInput(f"{path.name}: the prompt {key} is defined twice")
            prompts[key] = prompt
    return prompts


def _topic(path: Path) -> Iterator[tuple[str, Prompt]]:
    for table, entries in _read(path).items():
        if not isinstance(entries, dict):
            raise BadInput(f"{path.name}: {table} must stand in a [table]")
        for name, entry in entries.items():
            key = f"{table}.{name}"
            if not f"{table}_{name}".replace("-", "_").isidentifier():  # it names a file
                raise BadInput(f"{path.name}: use only letters, digits and _ in {key!r}")
            match {"text": entry, "spoken": entry} if isinstance(entry, str) else entry:
                case {"text": str(text), "spoken": str(spoken)} if spoken.strip():
                    yield key, Prompt(" ".join(text.split()), " ".join(spoken.split()))
                case _:
                    raise BadInput(f"{path.name}: {key} must be words, or {{text, spoken}}")


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(f"{path}: not valid TOML in UTF-8: {error}") from None
