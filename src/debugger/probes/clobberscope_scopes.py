"""Which of the globals with one base name a C++ name means."""
import re
from typing import List

# Before a name, it stands for whatever namespaces and classes hold that.
ANY_SCOPE = "*::"


def base_name(name: str) -> str:
    return name.rsplit("::", 1)[-1]


def comparable(name: str) -> str:
    """Drops anonymous namespaces, a leading :: and spaces, in which the source and the debuggers differ."""
    return re.sub(r"\(anonymous namespace\)::|^::|\s", "", name)


def scopes_of(function: str) -> List[str]:
    """The namespaces and classes around a function, outermost first. A template's name begins with its return type."""
    scopes, depth = [""], 0
    for token in re.findall(r"::|.", function.replace("(anonymous namespace)::", "").lstrip(":")):
        if depth == 0 and (token == "(" or scopes[-1] == "operator"):
            break
        depth += (token == "<") - (token == ">")
        if depth == 0 and token in ("::", " "):
            scopes = scopes + [""] if token == "::" else [""]
        else:
            scopes[-1] += token.strip()
    return scopes[:-1]


def meanings(name: str, function: str, candidates: List[str]) -> List[str]:
    """The qualified names that `name` may mean in a function: those of the nearest scope that has any."""
    name = name[len(ANY_SCOPE):] if name.startswith(ANY_SCOPE) else name
    wanted, is_rooted = comparable(name), name.startswith("::")
    scopes = [] if is_rooted else scopes_of(function)
    for depth in range(len(scopes), -1, -1):
        found = [it for it in candidates if comparable(it) == "::".join(scopes[:depth] + [wanted])]
        if found:
            return found
    # A using directive may have brought it in.
    return [it for it in candidates if not is_rooted and comparable(it).endswith("::" + wanted)]
