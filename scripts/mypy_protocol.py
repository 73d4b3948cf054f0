"""A mypy plugin for two mismatches with the probes' protocol that mypy alone lets through."""
from typing import Callable, Optional, Type as Class

from mypy.nodes import StrExpr
from mypy.plugin import ClassDefContext, MethodContext, Plugin
from mypy.plugins.default import DefaultPlugin
from mypy.types import Type, TypedDictType, get_proper_type


def reject_unknown_handlers(context: ClassDefContext) -> None:
    """mypy checks an `op_NAME` against the abstract method that it overrides, but takes any other for a new method."""
    info = context.cls.info
    declared = {name for base in info.mro if base.module_name == "clobberscope_protocol" for name in base.names}
    for name, symbol in info.names.items():
        if name.startswith("op_") and name not in declared:
            context.api.fail('"%s" handles no request that the protocol gives this class' % name, symbol.node or context.cls)


def reject_unknown_key(context: MethodContext) -> None:
    """mypy checks the key in `record["key"]`, but not in `record.get("key")`.

    No plugin can report one in `"key" in record`, so the probes test for a request's optional keys with `get`.
    """
    record, key = get_proper_type(context.type), context.args[0][0] if context.args and context.args[0] else None
    if isinstance(record, TypedDictType) and isinstance(key, StrExpr) and key.value not in record.items:
        context.api.fail('The record has no key "%s"' % key.value, context.context)


class ProtocolPlugin(Plugin):
    def get_base_class_hook(self, fullname: str) -> Optional[Callable[[ClassDefContext], None]]:
        return reject_unknown_handlers if fullname.startswith("clobberscope_") else None

    def get_method_hook(self, fullname: str) -> Optional[Callable[[MethodContext], Type]]:
        if not fullname.endswith(".get"):
            return None
        # mypy runs only the first hook that it finds, and its own gives `get` its type.
        usual = DefaultPlugin(self.options).get_method_hook(fullname)

        def hook(context: MethodContext) -> Type:
            reject_unknown_key(context)
            return usual(context) if usual else context.default_return_type

        return hook


def plugin(version: str) -> Class[Plugin]:
    return ProtocolPlugin
