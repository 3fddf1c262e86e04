"""A DataFrame as the bytes of a file in each format."""

import io
import tempfile
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pyreadstat
import xlsxwriter


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def stata(frame, version=118, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, version=version, **options)
    return file.getvalue()


def readstat(kind, frame, **options):
    with tempfile.TemporaryDirectory() as folder:
        getattr(pyreadstat, f"write_{kind}")(frame, path := Path(folder) / "panel", **options)
        return path.read_bytes()


def rows(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, content in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(content):
                sheet.write_row(place, 0, row)
    return file.getvalue()


def archive(members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return file.getvalue()


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        return {name: packed.read(name) for name in packed.namelist()}


def ods(frame):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value!r}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows(frame))
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:spreadsheet><table:table table:name="A">{body}</table:table></office:spreadsheet>',
        }
    )


FORMATS = {
    "csv": csv,
    "stata": stata,
    "old stata": lambda frame: stata(frame, 114),
    "xlsx": lambda frame: workbook(Plants=rows(frame)),
    "ods": ods,
    "parquet": lambda frame: frame.to_parquet(),
    "spss": lambda frame: readstat("sav", frame),
    "sas transport": lambda frame: readstat("xport", frame),
}
