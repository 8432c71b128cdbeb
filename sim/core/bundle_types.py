"""How Numba types a bundle, takes its address from Python, and reads its fields."""

from __future__ import annotations

import functools
import zlib
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.np.numpy_support import as_dtype

from sim.core.bundles import Bundle, checksum

NUMBERS = {"int": types.int64, "float": types.float64}

_WORD = ir.IntType(64)


class BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{zlib.crc32(str(fields).encode()):08x}")

    def checksum(self) -> int:
        sizes: list[int] = []
        for field in self.fields.values():
            if isinstance(field, types.Array):
                sizes += as_dtype(field.dtype).itemsize, field.ndim
            elif isinstance(field, BundleType):
                sizes.append(field.checksum())
        return checksum(sizes)

    def first_word(self, name: str) -> int:
        before = list(self.fields.values())[: list(self.fields).index(name)]
        return 1 + sum(1 + getattr(field, "ndim", 0) for field in before)


@extending.typeof_impl.register(Bundle)
def _type_of(value: Any, context: Any) -> BundleType:
    fields = zip(value._fields, value.hints, value, strict=True)
    kinds = {name: NUMBERS.get(hint) or numba.typeof(item) for name, hint, item in fields}
    return BundleType(type(value).__name__, kinds)


@extending.register_model(BundleType)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:
        return kind.fields.get(name)


@extending.lower_getattr_generic(BundleType)
def _read_field(context: Any, builder: Any, kind: BundleType, words: Any, name: str) -> Any:
    field = kind.fields[name]

    def read(index: int, as_type: Any) -> Any:
        place = builder.gep(words, [_WORD(kind.first_word(name) + index)], inbounds=True)
        value = builder.load(builder.bitcast(place, as_type.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(field, types.Array | types.ListType):
        return read(0, context.get_value_type(field))
    members = context.data_model_manager[field]
    pointer = context.get_value_type(members.get_type("data"))
    if isinstance(field, types.ListType):
        parts = {"data": builder.load(read(0, pointer.as_pointer()))}
    else:
        shape = [read(1 + axis, _WORD) for axis in range(field.ndim)]
        size = _WORD(as_dtype(field.dtype).itemsize)
        strides = [size]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        parts = {
            "data": read(0, pointer),
            "nitems": functools.reduce(builder.mul, shape),
            "itemsize": size,
            "shape": cgutils.pack_array(builder, shape),
            "strides": cgutils.pack_array(builder, strides),
        }
    value = context.get_constant_null(field)
    for part, given in parts.items():
        value = builder.insert_value(value, given, members.get_field_position(part))
    return value


def _interned(builder: Any, python: Any, text: str) -> Any:
    """A Python string that is made only once. Making one would take longer than the rest."""
    kept = cgutils.add_global_variable(builder.module, python.pyobj, f".interned.{text}")
    kept.linkage, kept.initializer = "internal", python.pyobj(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(kept))):
        kind = ir.FunctionType(python.pyobj, [python.cstring])
        make = cgutils.get_or_insert_function(builder.module, kind, "PyUnicode_InternFromString")
        letters = python.context.insert_const_string(builder.module, text)
        builder.store(builder.call(make, [letters]), kept)
    return builder.load(kept)


@extending.unbox(BundleType)
def _address(kind: BundleType, value: Any, c: Any) -> Any:
    builder, python = c.builder, c.pyapi
    result = cgutils.alloca_once_value(builder, _WORD.as_pointer()(None))
    packed = python.object_getattr(value, _interned(builder, python, "words"))
    with builder.if_then(cgutils.is_not_null(builder, packed), likely=True):
        words = builder.bitcast(python.bytes_as_string(packed), _WORD.as_pointer())
        python.decref(packed)  # the bundle holds it
        fits = builder.icmp_signed("==", builder.load(words), _WORD(kind.checksum()))
        with builder.if_else(fits, likely=True) as (then, otherwise):
            with then:
                builder.store(words, result)
            with otherwise:
                python.err_set_string("PyExc_TypeError", f"not the arrays of a {kind.name}")
    words = builder.load(result)
    return extending.NativeValue(words, is_error=cgutils.is_null(builder, words))
