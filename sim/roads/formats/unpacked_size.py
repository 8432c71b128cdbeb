"""The size of a compressed file's content, found without unpacking all of it."""

from __future__ import annotations

from pathlib import Path
from typing import IO, Any

from sim.core import text
from sim.core.errors import InputError

_VALUE_BYTES = 8  # the least that a value takes once it is read


def check_unpacked_size(size: int, path: Path) -> None:
    """Refuse a file that unpacks to more than the limit."""
    if size > text.MAX_TEXT_BYTES:
        cause = f"the file unpacks to more than {text.MAX_TEXT_BYTES / 1e6:,g} MB, the limit"
        raise InputError(cause, "Save only the area, columns or sheet that you need.", path)


def parquet_size(file: IO[bytes]) -> int:
    """The bytes that a Parquet file unpacks to. Counting stops once they are over the limit.

    The metadata gives each column's size without compression. But a text or a shape that repeats
    may be stored only once, in a dictionary, so its repeats are counted too.
    """
    from pyarrow import parquet

    metadata = parquet.read_metadata(file)
    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]
    columns = [[group.column(n) for group in groups] for n in range(metadata.num_columns)]
    sizes = [sum(map(_stored_size, chunks)) for chunks in columns]
    for n, chunks in enumerate(columns):
        if sum(sizes) > text.MAX_TEXT_BYTES:
            break
        if any(c.physical_type == "BYTE_ARRAY" and c.has_dictionary_page for c in chunks):
            name = [chunks[0].path_in_schema]
            reader = parquet.ParquetFile(file, metadata=metadata, read_dictionary=name)
            # A column inside a list can be read as a dictionary only one row group at a time.
            tables = (reader.read_row_group(group, name) for group in range(len(groups)))
            arrays = (array for table in tables for array in table[0].chunks)
            sizes[n] = max(sizes[n], sum(map(_size_with_repeats, arrays)))
    return int(sum(sizes))


def _stored_size(chunk: Any) -> int:
    return int(max(chunk.total_uncompressed_size, _VALUE_BYTES * chunk.num_values))


def _size_with_repeats(array: Any) -> int:
    from pyarrow import compute, types

    if types.is_struct(array.type):
        return sum(map(_size_with_repeats, array.flatten()))
    if types.is_nested(array.type):
        return _size_with_repeats(array.values)
    if not types.is_dictionary(array.type):
        return int(array.nbytes)
    lengths = compute.binary_length(array.dictionary).take(array.indices)
    return int(compute.sum(lengths, min_count=0).as_py())
