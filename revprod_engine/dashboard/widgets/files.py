"""A user's own files: a table of firms, or a saved analysis."""

import streamlit as st

from revprod_engine.core.errors import RevprodError
from revprod_engine.dashboard import navigation
from revprod_engine.dashboard.upload import Upload
from revprod_engine.dashboard.widgets.columns import column_controls
from revprod_engine.dashboard.widgets.reading import reading_controls
from revprod_engine.dashboard.widgets.text import literal
from revprod_engine.dashboard.workspace import Workspace
from revprod_engine.panel import limits

PRIVATE = "The file stays on the computer that runs revprod."


def upload_source(space: Workspace) -> bool:
    file = st.file_uploader(
        "A table of firms and years: CSV, TSV, Stata, Excel, Parquet, SPSS or SAS",
        help="Any table with a firm id and the year loads. Markups and welfare also need revenue, materials, "
        "capital and labor, in levels or logs, for four years running.",
        key="upload",
    )
    size = f"{limits.MAX_BYTES // limits.MEGABYTE} MB, {limits.MAX_ROWS:,} rows and {limits.MAX_COLUMNS:,} columns"
    with st.container():
        if file is None and space.upload is None:
            st.caption(f"Up to {size}, with at most {limits.MAX_CELLS:,} cells. {PRIVATE}")
    if file is not None and file.name.lower().endswith(".revprod"):
        _reopen(space, file.name, file.getvalue(), file.file_id)
        return False
    if file is not None and (space.upload is None or space.upload.key != f"file.{file.file_id}"):
        space.upload = Upload(file.name, file.getvalue(), f"file.{file.file_id}")
        with st.spinner("Reading the file…"):
            space.upload.read()
    return space.upload is not None and _check(space, space.upload)


def _check(space: Workspace, upload: Upload) -> bool:
    st.markdown(f"#### Check the columns of {literal(upload.name)}")
    reading_controls(upload)
    if (table := upload.table) is None:
        raise RevprodError(upload.problem)
    column_controls(upload, table)
    if question := upload.question(table):
        raise RevprodError(question)
    data = upload.dataset(table)
    # A mere visit to this page must not replace data that were loaded since.
    if data is not upload.loaded or (
        space.data is not data and st.button("Load this file again", help="It replaces the loaded data.")
    ):
        space.load(data)
        upload.loaded = data
    return space.data is data


def saved_source(space: Workspace) -> bool:
    file = st.file_uploader(
        "A saved analysis (.revprod)",
        help="Save one at the foot of a page of results, or with rp.save in Python.",
        key="saved",
    )
    st.caption(f"Its data, settings, results and standard errors come back with no refit. {PRIVATE}")
    if file is not None:
        _reopen(space, file.name, file.getvalue(), file.file_id)
    return False


def _reopen(space: Workspace, name: str, content: bytes, file_id: str) -> None:
    if st.session_state.get("reopened") != file_id:
        page = space.reopen(name, content)
        st.session_state["reopened"] = file_id
        st.toast(f"Reopened {literal(name)}.", icon=":material/check_circle:")
        if page != "data":
            navigation.go(page)
