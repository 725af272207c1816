"""What all pages share: errors, forms, links, and keeping text from acting as Markdown."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from windledger.api.visitors import Visitor
from windledger.errors import DataLacking, Superseded, WindledgerError
from windledger.monitor_ui import address
from windledger.pages.cures import on_monitor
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
</style>"""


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
        st.error(as_text(str(error)), icon=":material/error:")
    except Exception:
        log.exception("A page failed")
        st.error("This part failed, by a fault in Windledger. The monitor's log has the details.")


def done(message: str, failures: Sequence[str | None] = ()) -> None:
    """Draw the page afresh after a change, and confirm it there, or say what failed."""
    st.session_state["done"] = message, failures
    st.rerun()


def confirm() -> None:
    """Show the confirmation that `done` left."""
    message, failures = st.session_state.pop("done", ("", ()))
    if failures:
        st.error(as_text(" ".join([message, *map(str, failures)])), icon=":material/error:")
    elif message:
        st.toast(as_text(message), icon=":material/check:", duration="long")


def submitted(visitor: Visitor, label: str) -> dict[str, Any] | None:
    """The last row of every form that changes the record. Gives why and by whom, once it is sent."""
    wide, narrow = st.columns([2, 1])
    why = wide.text_input("Why", placeholder="For the record")
    by = None if visitor.signed_in else narrow.text_input("Your name")
    return {"why": why, "by": by} if st.form_submit_button(label, type="primary") else None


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
    show_note(lack.note, st.caption if lack.quiet else partial(st.info, icon=":material/info:"))
