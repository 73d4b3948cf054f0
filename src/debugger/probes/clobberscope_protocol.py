"""Stands in at run time for clobberscope_protocol.pyi, which only mypy reads: Python 3.6 has no TypedDict."""
import sys
import types


class ProtocolModule(types.ModuleType):
    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        # The handler classes are inherited from. The other names appear only in annotations.
        return type(name, (), {}) if name.endswith("Handlers") else dict


sys.modules[__name__] = ProtocolModule(__name__)
