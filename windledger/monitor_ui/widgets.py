"""What all pages share: errors, forms, links, and keeping text from acting as Markdown."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from windledger.errors import DataLacking, Superseded, WindledgerError
from windledger.monitor_ui import address
from windledger.pages.cures import as_lack, on_monitor
from windledger.pages.model import Lack, Pointer

log = logging.getLogger("windledger")

STYLE = """<style>
.block-container { padding: 3rem 2.5rem 5rem }
@media (max-width: 640px) { .block-container { padding: 3.5rem 1rem 4rem } }
[data-testid="stPageLink"] a { padding-left: 0 }
[data-testid="stPageLink"] p { white-space: normal; text-decoration: underline }
[data-testid="stCaptionContainer"] { opacity: 0.78 }
.stDownloadButton [kind="tertiary"] { min-height: 0 }
.tiles { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(8.2rem, 30%), 1fr)); gap: 6px }
.tiles a { color: inherit; text-decoration: none; font-size: 0.8rem; line-height: 1.3;
  padding: 4px 8px; border-left: 6px solid; border-radius: 4px; overflow-wrap: anywhere }
.tiles b { font-size: 0.95rem }
@media (max-width: 640px), (hover: none) { .js-plotly-plot .modebar-container { display: none } }
</style>"""
# Plotly takes a touch for the start of a drag, and stops the scrolling. A tap still reaches it as a click.
SCRIPT = """<script>
window.chartsScroll ??= document.addEventListener("touchstart", event => {
  if (event.target.closest(".js-plotly-plot")) event.stopPropagation()
}, true) || true
</script>"""


def as_text(text: str) -> str:
    """Markdown that shows `text` letter for letter. A word joiner keeps addresses from linking."""
    text = re.sub(
        r"(?<=:)(?=[/\w+-])(?!\d)|(?<=@)|(?<=www)(?=\.)", "\u2060", " ".join(text.split())
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text.replace("`", ""))


@contextmanager
def explained() -> Iterator[None]:
    """Show what went wrong in words, and let the rest of the page go on."""
    try:
        yield
    except DataLacking as lack:
        show_lack(Lack(lack.note))
    except Superseded as error:
        st.info(str(error), icon=":material/update:")
    except WindledgerError as error:
        st.error(as_text(on_monitor(error.note)[0]), icon=":material/error:")
    except Exception:
        log.exception("A page failed")
        st.error("This part failed, by a fault in Windledger. The monitor's log has the details.")


def show_pointer(pointer: Pointer, icon: str = "arrow_forward") -> None:
    """A link to another view."""
    st.page_link(
        label=as_text(pointer.label), icon=f":material/{icon}:", **address.target(pointer.link)
    )


def show_note(note: str, write: Callable[[str], object] = st.markdown) -> None:
    """A sentence. Of a `Note`, the fact with a link as its cure."""
    text, pointer = on_monitor(note)
    with st.container(gap="xxsmall"):
        write(as_text(text))
        if pointer:
            show_pointer(pointer)


def show_lack(lack: Lack) -> None:
    """What is lacking, and the way to add it."""
    show_note(
        as_lack(lack.note), st.caption if lack.quiet else partial(st.info, icon=":material/info:")
    )
