"""Users' text on a page."""

import re


def as_text(text: str) -> str:
    """Escape text for any Streamlit label or message, all of which read Markdown."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
    # Addresses are linked, and :names: become icons, even when escaped. A word joiner breaks both up unseen.
    return re.sub(r"(\\:(?=\S)|\\@|www(?=\\\.))", "\\1\u2060", escaped, flags=re.I).replace("\n", "  \n")
