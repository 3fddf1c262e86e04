"""The zip archive of a saved analysis, which holds a manifest and the tables that it names."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow.parquet as pq

from revprod_engine.base.errors import RevprodError
from revprod_engine.panel import limits
from revprod_engine.panel.formats.compression import Block, join_blocks, member_blocks
from revprod_engine.panel.formats.unpack import parquet_size

FORMAT, VERSION, MANIFEST = "revprod analysis", 3, "manifest.json"
MOST_BYTES = 2 * 2**30  # unpacked
MOST_MANIFEST_BYTES = 50 * 2**20
MOST_CELLS = 250_000_000
# The peak memory for each unpacked byte.
_MEMORY_PER_MANIFEST_BYTE = 30
_MEMORY_PER_TABLE_BYTE = 4


class Writer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def _put(self, name: str, content: bytes) -> None:
        # A ZipInfo carries a fixed date, so the same analysis always gives the same bytes.
        self._zip.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)

    def table(self, name: str, frame: pd.DataFrame) -> dict[str, Any]:
        """Store a table, and return what the manifest says of it."""
        mixed = [column for column, values in frame.items() if _is_mixed(values)]
        frame = frame.assign(**{str(column): frame[column].map(_as_json) for column in mixed})
        content = frame.to_parquet(compression=None)
        self._put(f"{name}.parquet", content)
        return {"file": f"{name}.parquet", "sha256": hashlib.sha256(content).hexdigest(), "json_columns": mixed}

    def close(self, manifest: dict[str, Any]) -> bytes:
        self._put(MANIFEST, json.dumps({"format": FORMAT, "version": VERSION, **manifest}, indent=1).encode())
        self._zip.close()
        return self._buffer.getvalue()


class Reader:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._cells = 0
        self._table_bytes = 0
        # `member_blocks` never unpacks more than a member declares, so the declared sizes bound the memory.
        unpacked = sum(member.file_size for member in self._zip.infolist())
        manifest_size = self._zip.getinfo(MANIFEST).file_size
        if unpacked > MOST_BYTES or manifest_size > MOST_MANIFEST_BYTES:
            raise _too_large()
        limits.check_memory(_MEMORY_PER_TABLE_BYTE * unpacked + _MEMORY_PER_MANIFEST_BYTE * manifest_size)
        self.manifest = json.loads(b"".join(block.content for block in self._blocks(MANIFEST)))
        if self.manifest["format"] != FORMAT or self.manifest["version"] < 1:
            raise ValueError("another format")
        if self.manifest["version"] > VERSION:
            raise RevprodError(
                f"This analysis is in format version {self.manifest['version']}, from a newer revprod. This "
                f"release reads up to version {VERSION}. Upgrade revprod to open it."
            )

    def table(self, entry: dict[str, Any]) -> pd.DataFrame:
        packed_size = self._zip.getinfo(entry["file"]).compress_size
        content = join_blocks(lambda: self._table_blocks(entry), packed_size)
        file = pq.ParquetFile(io.BytesIO(content))
        self._check_size(content, file.metadata)
        frame = file.read().to_pandas()
        for column in entry["json_columns"]:
            frame[column] = pd.Series([json.loads(cell) for cell in frame[column]], frame.index, object)
        return frame

    def _blocks(self, name: str) -> Iterator[Block]:
        return member_blocks(self._content, self._zip, self._zip.getinfo(name))

    def _table_blocks(self, entry: dict[str, Any]) -> Iterator[Block]:
        """Yield the blocks of a table, which must be a Parquet file with the checksum that the manifest records."""
        digest = hashlib.sha256()
        for place, block in enumerate(self._blocks(entry["file"])):
            if place == 0 and not block.content.startswith(b"PAR1"):
                raise ValueError(f"{entry['file']} is not a table")
            digest.update(block.content)
            yield block
        if digest.hexdigest() != entry["sha256"]:
            raise ValueError(f"{entry['file']} has changed")

    def _check_size(self, content: bytes, about: pq.FileMetaData) -> None:
        """Apply the limits to a table before it is read. Parquet has compression of its own."""
        groups = [about.row_group(group) for group in range(about.num_row_groups)]
        cells = sum(group.column(place).num_values for group in groups for place in range(about.num_columns))
        self._cells += cells
        declared = sum(group.total_byte_size for group in groups)
        if self._cells > MOST_CELLS or self._table_bytes + declared > MOST_BYTES:
            raise _too_large()
        limits.check_memory(_MEMORY_PER_TABLE_BYTE * max(declared, 8 * cells))
        size = parquet_size(io.BytesIO(content))
        self._table_bytes += size
        if self._table_bytes > MOST_BYTES:
            raise _too_large()
        limits.check_memory(_MEMORY_PER_TABLE_BYTE * size)


def _too_large() -> RevprodError:
    return RevprodError(
        f"This saved analysis is too large to open: the limits are {MOST_BYTES / 2**30:g} GB when unpacked "
        f"and {MOST_CELLS:,} cells. Estimate again from the data."
    )


def _is_mixed(values: pd.Series) -> bool:
    """Return whether a column mixes types, as a user's ids or years may. Parquet needs one type in a column."""
    return values.dtype == object and pd.api.types.infer_dtype(values) not in ("string", "empty", "date")


def _as_json(cell: Any) -> str:
    missing = pd.api.types.is_scalar(cell) and pd.isna(cell)
    return json.dumps(None if missing else cell, default=lambda other: getattr(other, "item", other.__str__)())
