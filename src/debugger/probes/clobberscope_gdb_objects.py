"""What GDB knows of an object beyond its type's layout: a pretty-printer's children, other members, its dynamic type."""
import itertools
from typing import Any, List, Optional

import clobberscope_protocol as wire
import gdb
from clobberscope_core import MAX_SUMMARY
from clobberscope_gdb import KINDS, GdbProbe, address_of
from clobberscope_pointer_chain import PointerChains


class GdbObjects(GdbProbe, PointerChains):
    def object_at(self, address: str, type_id: str) -> Any:
        return gdb.Value(int(address, 16)).cast(self.type_handles[type_id].pointer()).dereference()

    def describe_object(self, name: str, value: Any) -> wire.DescribedObject:
        described: wire.DescribedObject = {"name": name}
        if isinstance(value, gdb.Value):
            described["type"] = self.identify(value.type)
            address = address_of(value)
            if address is not None:
                described["address"] = hex(int(address))
            elif KINDS.get(value.type.strip_typedefs().code) == "pointer":
                described["value"] = hex(int(value))
        return described

    def op_formattedChildren(self, address: str, type: str, first: int, count: int) -> Optional[wire.FormattedChildren]:
        printer = gdb.default_visualizer(self.object_at(address, type))
        if not hasattr(printer, "children"):
            return None
        is_map = hasattr(printer, "display_hint") and printer.display_hint() == "map"
        children: List[wire.DescribedObject] = []
        for index, (name, value) in enumerate(itertools.islice(printer.children(), first, first + count), first):
            children.append(self.describe_object(str(name), value))
            if is_map and index % 2 == 0:
                children[-1]["key"] = str(value)[:MAX_SUMMARY]
        return {"alternating": is_map, "children": children}

    def op_member(self, address: str, type: str, name: str) -> Optional[wire.DescribedObject]:
        whole = self.object_at(address, type)
        base = next((it for it in whole.type.strip_typedefs().fields() if it.is_base_class and it.name == name), None)
        try:
            value = whole[name] if base is None else whole.cast(base.type)
        except gdb.error:
            return None
        described = self.describe_object(name, value)
        described["base"] = base is not None
        return described

    def op_dynamicObject(self, address: str, type: str) -> Optional[wire.DescribedObject]:
        part = self.object_at(address, type)
        if part.dynamic_type == part.type:
            return None
        return self.describe_object("", part.address.dynamic_cast(part.dynamic_type.pointer()).dereference())
