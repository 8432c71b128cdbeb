"""The columns of a response's tables: the centres' stock, and the loads' weights and times."""

from __future__ import annotations

import logging
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.roads.places.numbers import parse_count
from sim.roads.places.tables import Table
from sim.roads.places.tables.columns import is_per_shape, no_column, numeric_columns, plain
from sim.roads.places.tally import list_rows
from sim.scenario.documents import suggestion
from sim.scenario.sections.relief import LEAST_INTERVAL_S, Centre, Load, Product
from sim.scenario.units import MASS, TIME, VOLUME, Unit

log = logging.getLogger(__name__)

# The usual names of columns. As for places, case, accents and a unit are ignored.
_NAMES = {
    "stock": "stock inventory amount quantity 在庫 在庫数 備蓄量 数量 stok miktar jumlah "
    "existencias cantidad",
    "product": "product item goods 品目 品名 物資 ürün malzeme barang produk producto artículo",
    "weight": "weight mass kg 重量 重さ ağırlık berat peso",
    "time": "time requested request_time 時刻 依頼時刻 zaman waktu tiempo",
    "within": "within due_in due_within 以内 制限時間 süre batas_waktu plazo",
    "every": "every interval 間隔 aralık setiap cada intervalo",
}
_LOAD_UNITS = {"weight": MASS, "time": TIME, "within": TIME, "every": TIME}
_POSITION_NAMES = {"lat", "lon", "latitude", "longitude", "x", "y", "node"}
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,:][^\d]*3?)")
_HOURS_AND_MINUTES = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


def stocks_of(
    table: Table, centre: Centre, products: Sequence[Product]
) -> list[Mapping[str, float] | None]:
    """By row. A cell that is empty, or a product that has no column, takes the entry's `stock`."""
    reader, names = _Reader(table), [product.name for product in products]
    given = centre.columns.stock
    columns = {
        name: reader.find(f"stock: {{{name}: ...}}", given.get(name), _product_titles(name))
        for name in names
    }
    general = reader.peek("stock") if not given else None
    if general is not None and (kinds := reader.peek("product")) is not None:
        return _by_kind(reader, reader.use(kinds), reader.use(general), products)
    if general is not None and all(column is None for column in columns.values()):
        if len(names) > 1:
            cause = f"'{table.header[general]}' does not say which of {', '.join(names)} it is"
            remedy = f"Write `columns: {{stock: {{{names[0]}: {table.header[general]}}}}}`."
            raise InputError(cause, f"{remedy} Or give each product a column.", table.path)
        columns[names[0]] = reader.use(general)
    found = {
        product.name: reader.stock(column, product)
        for product in products
        if (column := columns[product.name]) is not None
    }
    reader.tell({f"the stock of {name}": columns[name] for name in found}, "stock: {PRODUCT: ...}")
    if not found:
        if centre.stock is None and not given:
            log.warning("%s has no column with stock, so there is no limit.", table.path.name)
        return [centre.stock] * len(table.rows)
    stocks = [dict(centre.stock or {}) for _ in table.rows]
    for name in names:
        amounts = found.get(name, np.full(len(stocks), np.nan))
        if len(blank := np.flatnonzero(np.isnan(amounts))) and name not in (centre.stock or {}):
            log.warning(
                "%s: %d centre(s) have no %s, as the table gives none: %s.",
                *(table.path.name, len(blank), name, list_rows(blank, table.label)),
            )
        for row in np.flatnonzero(~np.isnan(amounts)):
            stocks[row][name] = float(amounts[row])
    return list(stocks)


def loads_of(table: Table, load: Load, capacity: float) -> list[Load]:
    """By row. A cell that is empty, or a column that is missing, takes the entry's value."""
    reader, file = _Reader(table), table.path.name
    columns = {
        key: column
        for key in _LOAD_UNITS
        if (column := reader.find(f"{key}: ...", getattr(load.columns, key), _NAMES[key].split()))
        is not None
    }
    values = {key: reader.quantities(column, key) for key, column in columns.items()}
    reader.tell(columns, "weight: ..., time: ..., within: ..., every: ...")
    for key in values.keys() - load.model_fields_set - {"every"}:
        if len(blank := np.flatnonzero(np.isnan(values[key]))):
            usual = f"{getattr(load, key):g} {next(iter(_LOAD_UNITS[key].factors))}"
            log.warning(
                "%s: %d load(s) have the default %s, as '%s' is empty: %s.",
                *(
                    file,
                    len(blank),
                    usual,
                    table.header[columns[key]],
                    list_rows(blank, table.label),
                ),
            )
    loads = []
    for row in range(len(table.rows)):
        own = {key: float(cells[row]) for key, cells in values.items() if not np.isnan(cells[row])}
        loads.append(one := load.model_copy(update=own))
        if not 0 < one.weight <= capacity:
            cause = f"a load of {one.weight:g} kg must be above 0 and at most {capacity:g} kg"
            raise table.error(row, cause, "Split the load, or raise the vehicles' `capacity`.")
        if one.every is not None and one.every < LEAST_INTERVAL_S:
            cause = f"a load cannot be asked for every {one.every:g} s"
            raise table.error(row, cause, "Give a minute or more, or leave the cell empty.")
    return loads


def _product_titles(name: str) -> list[str]:
    return [name, f"{name}_stock", f"stock_{name}", f"stock_of_{name}"]


def _by_kind(
    reader: _Reader, kinds: int, amounts: int, products: Sequence[Product]
) -> list[Mapping[str, float] | None]:
    """A table with a row for each product of each centre."""
    table, known = reader.table, {plain(product.name): product for product in products}
    stocks: list[Mapping[str, float] | None] = []
    for row, (_, cells) in enumerate(table.rows):
        if (product := known.get(plain(cells[kinds]))) is None:
            remedy = suggestion(cells[kinds], [product.name for product in products])
            raise table.error(row, f"'{cells[kinds][:40]}' is not among the products", remedy)
        if math.isnan(amount := reader.stock(amounts, product, [row])[0]):
            raise table.error(row, f"'{table.header[amounts]}' is empty", "Give a number, or 0.")
        stocks.append({product.name: float(amount)})
    reader.tell({"the product": kinds, "its stock": amounts}, "stock: {PRODUCT: ...}")
    return stocks


class _Reader:
    """Finds and reads columns, and remembers which are left and what was guessed."""

    def __init__(self, table: Table) -> None:
        self.table, self._used = table, set(table.found.values())
        self._guesses: dict[str, None] = {}

    def find(self, key: str, named: str | None, usual: Iterable[str]) -> int | None:
        """The column that the user names, or else the one with a usual name."""
        header = self.table.header
        if named == "":
            self._used.update(self._matching(usual))
            return None
        columns = [header.index(named)] if named in header else self._matching(usual, named)
        if named and not columns:
            raise no_column(self.table.path, f"column '{named}'", header)
        if len(columns) > 1:
            cause = f"several columns could be meant: {', '.join(header[n] for n in columns)}"
            raise InputError(cause, f"Name the right one as `columns: {{{key}}}`.", self.table.path)
        return self.use(columns[0]) if columns else None

    def peek(self, meaning: str) -> int | None:
        return next(iter(self._matching(_NAMES[meaning].split())), None)

    def use(self, column: int) -> int:
        self._used.add(column)
        return column

    def quantities(self, column: int, key: str) -> Floats:
        """In kilograms or seconds. The unit is the cell's, or else the column's."""
        unit, title = _LOAD_UNITS[key], self.table.header[column]

        def parse(text: str) -> float:
            if unit is TIME and (clock := _HOURS_AND_MINUTES.fullmatch(text)):
                if key == "time":
                    raise ValueError("looks like a time of day, not a time since the disaster")
                return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
            number, symbol = self._number_and_unit(text, title)
            if number > 0 and not symbol and plain(title) != "kg":
                word = "seconds" if unit is TIME else "kilograms"
                example = f"{title} ({'h' if unit is TIME else 'kg'})"
                self._guesses[f"'{title}' was read as {word}. Give its unit, as in '{example}'"] = (
                    None
                )
            if (size := _size(symbol, unit)) is None:
                raise ValueError(f"has '{symbol}', which is none of {', '.join(unit.factors)}")
            return number * size

        return self._numbers(self.table, column, parse)

    def stock(self, column: int, product: Product, rows: list[int] | None = None) -> Floats:
        """In units of the product. A weight or a volume is divided by that of a unit."""
        title = self.table.header[column]

        def parse(text: str) -> float:
            number, symbol = self._number_and_unit(text, "" if title == product.name else title)
            for unit, each in ((MASS, product.weight), (VOLUME, product.volume)):
                if symbol and each and (size := _size(symbol, unit)):
                    return number * size / each
            if symbol and number > 0:
                self._guesses[f"each '{symbol}' was counted as one unit of {product.name}"] = None
            return number

        return self._numbers(self.table if rows is None else self.table.take(rows), column, parse)

    def tell(self, read: Mapping[str, int | None], keys: str) -> None:
        """Say what was read, what was guessed, and which columns of numbers were not read."""
        header, file = self.table.header, self.table.path.name
        if sources := [f"{what} from '{header[n]}'" for what, n in read.items() if n is not None]:
            log.info("%s: %s.", file, ", ".join(sources))
        for guess in self._guesses:
            log.warning("%s: %s.", file, guess)
        rest = replace(self.table, found={str(column): column for column in self._used})
        titles = [t for t in numeric_columns(rest) if plain(t) not in _POSITION_NAMES]
        if titles := [title for title in titles if not is_per_shape(title)]:
            log.warning(
                "%s: these columns of numbers were not read: %s. To use one, name it as %s.",
                *(file, ", ".join(titles[:50]), f"`columns: {{{keys}}}`"),
            )

    def _matching(self, usual: Iterable[str], named: str | None = None) -> list[int]:
        names = {plain(name) for name in ([named] if named else usual)}
        return [
            column
            for column, title in enumerate(self.table.header)
            if column not in self._used and names & {plain(title), plain(_split_title(title)[0])}
        ]

    def _number_and_unit(self, text: str, title: str) -> tuple[float, str]:
        own = _WITH_UNIT.fullmatch(text)
        number, symbol = own.groups() if own else (text, _split_title(title)[1])
        return parse_count(number, decimal_comma=self.table.decimal_comma), symbol.strip()

    @staticmethod
    def _numbers(table: Table, column: int, parse: Callable[[str], float]) -> Floats:
        return replace(table, found={"it": column}).numbers(
            "it", lambda text: parse(unicodedata.normalize("NFKC", text).strip())
        )


def _split_title(title: str) -> tuple[str, str]:
    """A column's name and its unit, from `weight (t)` or `within_min`."""
    title = unicodedata.normalize("NFKC", title[:300]).strip()
    if parts := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", title):
        return parts[1], parts[2]
    parts = re.fullmatch(r"(.+?)(?:[\s_]in)?[\s_/-]+(\w+)", title)
    if parts and any(_size(parts[2], unit) for unit in (MASS, TIME, VOLUME)):
        return parts[1], parts[2]
    return title, ""


def _size(symbol: str, unit: Unit) -> float | None:
    """Of a unit, in kilograms, seconds or cubic metres; None if it is not one of this kind."""
    try:
        return unit.parse(f"1 {symbol}")
    except InputError:
        return None
