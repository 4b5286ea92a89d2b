"""Renders the clips that a language lacks: `python -m appliance.voice.render LANGUAGE`.

It needs piper-tts, huggingface-hub and mutagen; the box needs none of them. No two takes are
alike, so to replace a poor one, delete its clip and render again.
"""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import click
import numpy as np
import soundfile
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.records.atomic import locked
from appliance.voice.catalogue import Catalogue, find_language, load_catalogue
from appliance.voice.clips import resample

VOICES = "rhasspy/piper-voices"  # on Hugging Face
CLIP_RATE_HZ = 24000  # the nearest that Opus offers to Piper's rate
COMPRESSION = 0.935  # about 22 kbit/s
PEAK = 0.8  # leaves room for the codec's overshoot
SILENT_BELOW = 0.015  # of the peak
MARGIN_S = 0.02
SENTENCE_GAP_S = 0.3

Wave = NDArray[np.float32]
Synthesiser = Callable[[str], list[Wave]]  # words -> a wave for each sentence, at CLIP_RATE_HZ


def render(language: str, make_synthesiser: Callable[[Catalogue], Synthesiser]) -> list[str]:
    """Bring the clips up to date, and return the prompts that were rendered."""
    with locked(find_language(language)):
        catalogue = load_catalogue(language)
        missing = catalogue.missing_clips()
        if missing:
            synthesise = make_synthesiser(catalogue)
            for key in missing:
                sentences = synthesise(catalogue.prompts[key].spoken)
                if not sentences:
                    raise BadInput(f"the voice finds nothing to say in {key}")
                _save(catalogue.clip_path(key), _joined(sentences))
        for path in catalogue.stale_clips():
            path.unlink()
    return missing


def piper(catalogue: Catalogue) -> Synthesiser:
    from onnxruntime import InferenceSession, SessionOptions
    from piper import PiperConfig, PiperVoice, SynthesisConfig

    options = SessionOptions()
    options.intra_op_num_threads = 1  # on sentences this short, more threads mostly spin
    config = json.loads(_voice_file(catalogue, "onnx.json").read_bytes())
    model = InferenceSession(_voice_file(catalogue, "onnx"), options)
    voice = PiperVoice(model, PiperConfig.from_dict(config))
    manner = SynthesisConfig(length_scale=catalogue.pace)
    return lambda words: [
        resample(sentence.audio_float_array, sentence.sample_rate, CLIP_RATE_HZ)
        for sentence in voice.synthesize(words, manner)
    ]


def _voice_file(catalogue: Catalogue, suffix: str) -> Path:
    """From the language's folder if it is there, else from Piper's collection."""
    from huggingface_hub import hf_hub_download

    name = f"{catalogue.voice}.{suffix}"
    if (catalogue.folder / name).exists():
        return catalogue.folder / name
    try:
        locale, speaker, quality = catalogue.voice.split("-")
        family = locale.partition("_")[0]
        return Path(hf_hub_download(VOICES, f"{family}/{locale}/{speaker}/{quality}/{name}"))
    except (OSError, ValueError):
        raise BadInput(f"{name} is neither in {catalogue.folder} nor at {VOICES}") from None


def _joined(sentences: list[Wave]) -> Wave:
    gap = np.zeros(round(SENTENCE_GAP_S * CLIP_RATE_HZ), np.float32)
    wave = np.concatenate([part for each in sentences for part in (gap, _trimmed(each))][1:])
    return np.asarray(wave * (PEAK / np.abs(wave).max()), np.float32)


def _trimmed(wave: Wave) -> Wave:
    """Without the silence around it, and faded so that the cuts do not click."""
    margin = round(MARGIN_S * CLIP_RATE_HZ)
    sounding = np.flatnonzero(np.abs(wave) > SILENT_BELOW * np.abs(wave).max())
    kept = np.pad(wave, margin)[sounding[0] : sounding[-1] + 2 * margin]
    ramp = np.linspace(0, 1, margin, dtype=np.float32)
    kept[:margin] *= ramp
    kept[-margin:] *= ramp[::-1]
    return kept


def _save(path: Path, wave: Wave) -> None:
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".tmp")
    soundfile.write(draft, wave, CLIP_RATE_HZ, "OPUS", format="OGG", compression_level=COMPRESSION)
    draft.replace(path)


def _drop_padding(path: Path) -> None:
    """Take out the room that the encoder leaves for tags, which is a twelfth of a usual clip."""
    import_module("mutagen.oggopus").OggOpus(path).save(padding=lambda _: 0)


@click.command()
@click.argument("language")
def main(language: str) -> None:
    """Render the missing clips of LANGUAGE (a code, or a folder) and delete the stale ones."""
    try:
        rendered = render(language, piper)
    except BadInput as error:
        raise click.ClickException(str(error)) from None
    clips = list(find_language(language).glob("clips/*.opus"))
    for path in clips:
        _drop_padding(path)
    size = sum(path.stat().st_size for path in clips)
    click.echo(f"Rendered {len(rendered)}; all clips together take {size / 1e6:.2f} MB.")


if __name__ == "__main__":
    main()
