"""keep Subversion's expanded keywords out of changesets

revbridge switches this on in a clone with workingTree.keywords. It writes the
values itself, and lists the files in .hg/revbridge/keywords.json.
"""

from __future__ import annotations

import functools
import hashlib
import json
import os
import re
from typing import Any

from mercurial import registrar

testedwith = b"6.3 7.1"
minimumhgversion = b"6.0"

cmdtable: dict[bytes, Any] = {}


def reposetup(ui: Any, repo: Any) -> None:
    if not repo.local():
        return
    base: Any = repo.__class__

    class KeywordRepository(base):  # type: ignore[misc]
        def wread(self, filename: bytes) -> bytes:
            return _committed_form(self, filename, super().wread(filename))

    repo.__class__ = KeywordRepository


def _committed_form(repo: Any, filename: bytes, text: bytes) -> bytes:
    """The record is described in src/checkout/keywords/record.ts."""
    record = repo.vfs.join(b"revbridge/keywords.json")
    entry = _entries(record, os.stat(record).st_mtime_ns).get(filename) if os.path.exists(record) else None
    if entry is None or _blob_id(text) == entry["blob"]:
        return text
    parent = repo[b"."]
    if hashlib.md5(text).hexdigest() == entry.get("md5") and filename in parent:
        committed: bytes = parent[filename].data()
        if _blob_id(committed) == entry["blob"]:
            return committed
    names = b"|".join(re.escape(name.encode("latin-1")) for name, _ in entry["values"])
    return re.sub(rb"\$(%s)(?:(::) ([^\r\n$]*[ #])|: (?:[^\r\n$]* )?)\$" % names, _collapsed, text)


def _collapsed(match: re.Match[bytes]) -> bytes:
    """With two colons a keyword keeps its width."""
    return b"$%s:: %s$" % (match[1], b" " * len(match[3])) if match[2] else b"$%s$" % match[1]


def _blob_id(text: bytes) -> str:
    return hashlib.sha1(b"blob %d\0%s" % (len(text), text)).hexdigest()


@functools.lru_cache(maxsize=1)
def _entries(record: bytes, _changed: int) -> dict[bytes, Any]:
    with open(record, encoding="utf-8") as stream:
        try:
            return {name.encode("latin-1"): entry for name, entry in json.load(stream)["files"]}
        except ValueError:
            return {}


def _compare_again(ui: Any, repo: Any) -> None:
    """forget the sizes of the files that are named on the standard input"""
    dirstate = repo.dirstate
    is_new = hasattr(dirstate, "changing_parents")  # From 6.4 on
    with repo.wlock(), dirstate.changing_parents(repo) if is_new else dirstate.parentchange():
        for name in ui.fin.read().split(b"\0"):
            if name in repo[b"."]:
                dirstate.update_file(name, wc_tracked=True, p1_tracked=True)


registrar.command(cmdtable)(b"debugrevbridgekeywords", [])(_compare_again)
