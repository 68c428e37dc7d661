"""Hand records of arrays to kernels as one pointer.

numba passes a named tuple by value, seven words for each array in it. A cascade's records hold some two hundred arrays,
and the code that copies them would take longer to compile than all the rest.
"""

import functools
import math
import zlib
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Record = TypeVar("Record", bound=type)

_OWNERS = 2  # the first members of numba's array structure, which only count references
_LAYOUT_AND_WRITING = 0x503  # NumPy's flags for C order, Fortran order, alignment and being writeable


def by_reference(record: Record) -> Record:
    """For a named tuple that Python makes and kernels read by attribute. A kernel cannot make one, or return it."""

    known: dict[Any, _Reference] = {}

    @typeof_impl.register(record)
    def _(value: Any, context: Any) -> _Reference:
        if (form := _form(value)) not in known:
            kinds = (typeof_impl(member, context) for member in value)
            known[form] = _Reference(record.__qualname__, tuple(zip(value._fields, kinds, strict=True)))
        return known[form]

    return record


def _form(value: Any) -> Any:
    """Values of one form have one type in numba, which takes ten times as long to work out, at every call."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num & _LAYOUT_AND_WRITING
    return (type(value), *map(_form, value)) if isinstance(value, tuple) else type(value)


class _Reference(types.Type):
    def __init__(self, record_name: str, members: tuple[tuple[str, types.Type], ...]) -> None:
        self.members = dict(members)
        super().__init__(f"{record_name}({', '.join(f'{name}: {kind}' for name, kind in members)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """With a checksum for the members, which would make each symbol thousands of characters long."""
        return f"{self.name.partition('(')[0]}{zlib.crc32(self.name.encode()):08x}", ()

    def slot_type(self, context: Any) -> ir.ArrayType:
        """Every member has a slot of one size, so that a loop can fill them."""
        return ir.ArrayType(ir.IntType(64), max(_words(context, kind) for kind in self.members.values()))

    def slot(self, context: Any, builder: Any, pointer: Any, position: Any, pointed_to: Any) -> Any:
        slots = builder.bitcast(pointer, self.slot_type(context).as_pointer())
        return builder.bitcast(cgutils.gep_inbounds(builder, slots, position), pointed_to.as_pointer())


@functools.cache
def _words(context: Any, kind: types.Type) -> int:
    return math.ceil(context.get_abi_sizeof(context.get_value_type(kind)) / 8)


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Members(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, record: _Reference, name: str) -> types.Type | None:  # type: ignore[override]
        return record.members.get(name)


@unbox(_Reference)
def _lay_out(record: _Reference, value: Any, boxing: Any) -> NativeValue:
    """On the stack of the call. The tuple keeps its arrays alive meanwhile, so they are borrowed."""
    context, builder = boxing.context, boxing.builder
    slots = cgutils.alloca_once(builder, record.slot_type(context), size=len(record.members))
    signature = ir.FunctionType(ir.IntType(32), [boxing.pyapi.pyobj, cgutils.voidptr_t])
    describe_array = cgutils.get_or_insert_function(builder.module, signature, "numba_adapt_ndarray")
    get_item = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(boxing.pyapi.pyobj, [boxing.pyapi.pyobj, cgutils.intp_t]), "PyTuple_GetItem"
    )
    with cgutils.for_range(builder, boxing.pyapi.tuple_size(value)) as loop:  # what is no array is passed over
        slot = record.slot(context, builder, slots, loop.index, ir.IntType(8))
        builder.call(describe_array, [builder.call(get_item, [value, loop.index]), slot])
    for position, kind in enumerate(record.members.values()):
        if not isinstance(kind, types.Array):
            member = boxing.unbox(kind, boxing.pyapi.tuple_getitem(value, position)).value
            builder.store(member, record.slot(context, builder, slots, position, member.type))
    return NativeValue(builder.bitcast(slots, cgutils.voidptr_t))


@lower_getattr_generic(_Reference)
def _read_member(context: Any, builder: Any, record: _Reference, pointer: Any, name: str) -> Any:
    kind, position = record.members[name], list(record.members).index(name)
    slot = record.slot(context, builder, pointer, position, context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        return _load_constant(builder, slot)
    array = context.get_constant_null(kind)
    for position, member in list(enumerate(array.type.elements))[_OWNERS:]:
        for path in (
            [[position, axis] for axis in range(kind.ndim)] if isinstance(member, ir.ArrayType) else [[position]]
        ):
            array = builder.insert_value(
                array, _load_constant(builder, cgutils.gep_inbounds(builder, slot, 0, *path)), path
            )
    return array


def _load_constant(builder: Any, slot: Any) -> Any:
    """Marked as never changing, so that it is not read again after every store to an array."""
    value = builder.load(slot)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value
