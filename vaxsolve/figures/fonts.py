"""Falls back on the machine's other fonts for characters that the figures' own lacks."""

from contextlib import suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_OWN = "DejaVu Sans"
MOST_QUOTED = 8


def add_fallback_fonts(figure: Figure) -> str:
    """Returns a note on the characters that no font has, if there are any."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    missing = {character for text in texts for character in text.get_text() if character.isprintable()}
    missing -= _covered(font_manager.findfont(_OWN), missing)
    if not missing:
        return ""
    families = [_OWN]
    # Not Matplotlib's list, which it keeps from before a font was installed.
    files = sorted(
        font_manager.findSystemFonts(), key=lambda file: ("Sans" not in file, "Regular" not in file, file)
    )
    for file in files:
        if missing and (covered := _covered(file, missing)):
            font_manager.fontManager.addfont(file)
            families.append(FT2Font(file).family_name)
            missing -= covered
    for text in texts:
        text.set_fontfamily(families)
    if not missing:
        return ""
    some = " ".join(sorted(missing)[:MOST_QUOTED]) + " …" * (len(missing) > MOST_QUOTED)
    return (
        f"No font on this machine has {some}, "
        "so the figure shows boxes in their place. Install one, such as Noto Sans for that script, "
        "and delete the figure to have it drawn again."
    )


def _covered(file: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(file)
        # A last-resort font has a box for everything, and colour emoji have no outlines for a PDF.
        if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
            return {character for character in characters if font.get_char_index(ord(character))}
    return set()
