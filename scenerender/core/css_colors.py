"""Colours written as text, for scenes and options alike. Pillow knows the CSS forms, and is imported only for those."""

import re

FORMS = "#rrggbb, #rgb, r,g,b from 0 to 255 or a CSS name"
# The forms other than names, in the syntax that XML Schema and JSON Schema share.
PATTERN = r"#([0-9a-fA-F]{3}){1,2}|[0-9]+ *, *[0-9]+ *, *[0-9]+|(rgb|hsl|hsv|hsb)\([0-9.,% ]+\)"


def parse_color(text: str) -> tuple[int, int, int] | None:
    """Red, green and blue from 0 to 255, or None if the text is not an opaque colour."""
    text = text.strip()
    try:
        if re.fullmatch("#[0-9a-fA-F]{6}", text):
            red, green, blue = bytes.fromhex(text[1:])
        elif re.fullmatch(r"[\d\s]*,[\d\s,]*", text):
            red, green, blue = map(int, text.split(","))
        else:
            from PIL.ImageColor import getrgb

            red, green, blue = map(int, getrgb(text))
    except ValueError:
        return None
    return (red, green, blue) if 0 <= min(red, green, blue) <= max(red, green, blue) <= 255 else None


def color_names() -> list[str]:
    from PIL.ImageColor import colormap

    return sorted(colormap)
