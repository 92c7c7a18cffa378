"""The public C++ API, as lines, from Clang's syntax tree of include/eftrain."""

import json
import subprocess
from pathlib import Path

FUNCTIONS = ("FunctionDecl", "CXXMethodDecl", "CXXConstructorDecl")


def namespaces(include):
    source = "".join(f'#include "{path}"\n' for path in sorted(Path(include).glob("eftrain/*.h")))
    command = ["clang++", "-std=c++20", "-fsyntax-only", f"-I{include}", "-x", "c++", "-"]
    command += ["-Xclang", "-ast-dump=json", "-Xclang", "-ast-dump-filter=eftrain"]
    text = subprocess.run(command, input=source, stdout=subprocess.PIPE, text=True, check=True)
    rest = text.stdout.strip()
    while rest:
        tree, end = json.JSONDecoder().raw_decode(rest)
        yield tree
        rest = rest[end:].lstrip()


def calls(name, function):
    """One line for each number of arguments, so that a new one with a default loses nothing."""
    parameters = [node for node in function.get("inner", []) if node["kind"] == "ParmVarDecl"]
    signature = function["type"]["qualType"]
    result, traits = signature[: signature.index("(")].strip(), signature.rsplit(")", 1)[1]
    needed = sum("init" not in parameter for parameter in parameters)
    for count in range(needed, len(parameters) + 1):
        types = ", ".join(parameter["type"]["qualType"] for parameter in parameters[:count])
        yield f"call {name}({types}){traits} -> {result}"
    if function.get("pure"):
        yield f"pure {name}"


def members(scope, tree):
    is_public = tree.get("tagUsed") != "class"
    place = 0
    for node in tree.get("inner", []):
        kind, name = node["kind"], f"{scope}::{node.get('name')}"
        if kind == "AccessSpecDecl":
            is_public = node["access"] == "public"
        if not is_public or node.get("isImplicit") or node.get("explicitlyDeleted"):
            continue
        if kind in FUNCTIONS:
            yield from calls(name, node)
        elif kind in ("FieldDecl", "EnumConstantDecl"):
            # Aggregates are filled by position, and enumerators are stored as numbers.
            held = f": {node['type']['qualType']}" if kind == "FieldDecl" else ""
            yield f"member {name} at {place}{held}"
            place += 1
        elif kind in ("VarDecl", "TypeAliasDecl"):
            yield f"name {name}"
        elif kind in ("CXXRecordDecl", "EnumDecl") and "inner" in node:
            yield f"type {name}"
            yield from (
                f"base {name}: {base['type']['qualType']}" for base in node.get("bases", [])
            )
            yield from members(name, node)


def surface(include):
    for path in Path(include).glob("eftrain/*.h"):
        yield f"header eftrain/{path.name}"
    for tree in namespaces(include):
        if tree["kind"] == "NamespaceDecl":
            yield from members("eftrain", tree)
