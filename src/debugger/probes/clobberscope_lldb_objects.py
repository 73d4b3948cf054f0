"""What LLDB knows of an object beyond its type's layout: a formatter's children, other members, its dynamic type."""
import itertools
import re
from typing import Any, Iterator, List, Optional

import clobberscope_protocol as wire
import lldb
from clobberscope_core import MAX_SUMMARY
from clobberscope_lldb import INVALID, LldbProbe
from clobberscope_pointer_chain import PointerChains

# In pointer-sized words: the offset of the head node in the container, and of the next link and the element in a node.
LINKED_CONTAINERS = {"list": (0, 1, 2), "forward_list": (0, 0, 1), "unordered": (2, 0, 2)}
LINKED_NAME = re.compile(r"std::__\w+::(list|forward_list|unordered)(?:_\w+)?<")


class LldbObjects(LldbProbe, PointerChains):
    def object_at(self, address: str, type_id: str) -> Any:
        place = lldb.SBAddress(int(address, 16), self.target)
        value = self.target.CreateValueFromAddress("value", place, self.type_handles[type_id])
        value.SetPreferDynamicValue(lldb.eNoDynamicValues)
        return value

    def describe_object(self, value: Any) -> wire.DescribedObject:
        described: wire.DescribedObject = {"name": value.GetName() or ""}
        if value.GetType().IsValid():
            described["type"] = self.identify(value.GetType())
        if value.GetLoadAddress() != INVALID:
            described["address"] = hex(value.GetLoadAddress())
        elif value.GetType().IsPointerType():
            described["value"] = hex(value.GetValueAsUnsigned())
        return described

    def linked_nodes(self, container: Any) -> Iterator[int]:
        """Where the links of each node end, in those of libc++'s containers whose formatters copy the elements."""
        named = LINKED_NAME.match(container.GetType().GetCanonicalType().GetUnqualifiedType().GetName() or "")
        if not named:
            return
        head, link, element = (words * self.pointer_size for words in LINKED_CONTAINERS[named.group(1)])
        node = container.GetLoadAddress() + head
        while node:
            node = self.word_at(self.read(node + link, self.pointer_size) or b"")
            yield node + element

    def original_of(self, copy: Any, links_end: Optional[int]) -> Optional[int]:
        """Finds the element that a formatter copied, by comparing bytes at each alignment after the node's links."""
        data = copy.GetData().ReadRawData(lldb.SBError(), 0, copy.GetByteSize()) if links_end else None
        starts = [-(-links_end // align) * align for align in (1, 16, 32, 64)] if links_end and data else []
        return next((start for start in starts if self.read(start, len(data or b"")) == data), None)

    def op_formattedChildren(self, address: str, type: str, first: int, count: int) -> Optional[wire.FormattedChildren]:
        whole = self.object_at(address, type)
        whole.SetPreferSyntheticValue(True)
        if not whole.IsSynthetic():
            return None
        children: List[wire.DescribedObject] = []
        nodes = itertools.islice(self.linked_nodes(whole.GetNonSyntheticValue()), first, None)
        for index in range(first, min(first + count, whole.GetNumChildren(first + count))):
            child = whole.GetChildAtIndex(index, lldb.eNoDynamicValues, False)
            children.append(self.describe_object(child))
            original = None if "address" in children[-1] else self.original_of(child, next(nodes, None))
            if original is not None:
                children[-1]["address"] = hex(original)
            if "std::" in (child.GetTypeName() or "") and child.GetChildMemberWithName("second").IsValid():
                key = child.GetChildMemberWithName("first")
                children[-1]["key"] = (key.GetValue() or key.GetSummary() or "{")[:MAX_SUMMARY]
        return {"alternating": False, "children": children}

    def op_member(self, address: str, type: str, name: str) -> Optional[wire.DescribedObject]:
        whole = self.object_at(address, type).GetNonSyntheticValue()
        record = whole.GetType().GetCanonicalType()
        bases = [record.GetDirectBaseClassAtIndex(i).GetName() for i in range(record.GetNumberOfDirectBaseClasses())]
        for index in range(whole.GetNumChildren()):
            child = whole.GetChildAtIndex(index, lldb.eNoDynamicValues, False)
            if child.GetName() == name:
                described = self.describe_object(child)
                described["base"] = child.GetTypeName() in bases
                return described
        inherited = whole.GetChildMemberWithName(name, lldb.eNoDynamicValues)
        return self.describe_object(inherited) if inherited.IsValid() else None

    def op_dynamicObject(self, address: str, type: str) -> Optional[wire.DescribedObject]:
        pointer = self.object_at(address, type).AddressOf().GetDynamicValue(lldb.eDynamicDontRunTarget)
        if not pointer.IsDynamic():
            return None
        # The type of a dynamic value keeps the static type's size, which an array's element type does not.
        own = pointer.GetType().GetPointeeType().GetArrayType(1).GetArrayElementType()
        return {"name": "", "type": self.identify(own), "address": hex(pointer.GetValueAsUnsigned())}
