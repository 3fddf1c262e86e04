"""What the lessons share: sliders that live in the URL, the answer in large type, and links to what comes next."""

from collections.abc import Mapping

import streamlit as st

from revprod_engine.dashboard import navigation
from revprod_engine.lessons.dial import Dial


def ask(question: str, lesson: str, dials: Mapping[str, Dial]) -> dict[str, float]:
    """Draw the question and its sliders. Only the URL holds their values, so a link shows what its sender saw."""
    keys = {name: f"lesson.{lesson}.{name}" for name in dials}

    def to_url() -> None:
        # All of them, since a quick second move can arrive with the URL from before the first.
        st.query_params.update({name: f"{st.session_state[key]:g}" for name, key in keys.items()})

    st.title(question, anchor=False)
    values, refused = {}, []
    with st.container(border=True):
        for cell, (name, dial) in zip(st.columns(len(dials), gap="large"), dials.items(), strict=True):
            value = dial.read(st.query_params.get(name, str(dial.default)))
            if value is None:
                value = dial.default
                refused.append(f"The link's `{name}` must be {dial.allowed()}, so {value:g} is shown.")
            if st.session_state.get(keys[name]) != value:
                st.session_state[keys[name]] = value
            shown = {"step": dial.step, "format": dial.form, "help": dial.help, "key": keys[name], "on_change": to_url}
            cell.slider(dial.label, dial.low, dial.high, **shown)  # type: ignore[call-overload]
            values[name] = value
    with st.container():
        if refused:
            st.info(" ".join(refused), icon=":material/link_off:")
    return values


def answer(text: str) -> None:
    with st.container(key="lesson_answer"):
        st.markdown(text)
    st.html("<style>.st-key-lesson_answer p {font-size: clamp(1.1rem, 1.7vw, 1.7rem); line-height: 1.4}</style>")


def onward(lesson: str, page: str, label: str) -> None:
    """Draw links to the next lesson in the menu, and to the page that estimates what this one teaches."""
    lessons = [name for name in navigation.PAGES if name.startswith("lesson_")]
    following = lessons[(lessons.index(lesson) + 1) % len(lessons)]
    with st.container(horizontal=True, gap="large"):
        lead = "Back to the first lesson" if following == lessons[0] else "Next lesson"
        navigation.link(following, f"{lead}: {navigation.PAGES[following].title}")
        navigation.link(page, label)
    st.caption("Copy the page's address to share these settings.")
