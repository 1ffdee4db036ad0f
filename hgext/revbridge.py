"""pull from and push to Subversion through revbridge

clone, pull, push, incoming and outgoing hand a path to revbridge if it starts
with svn://, svn+ssh://, svn+http://, svn+https://, svn+file:// or svn::.
Other paths are left to Mercurial.

It adds the template keywords svnrev, svnpath and svnuuid, the revsets svnrev()
and fromsvn(), and the command svn.
"""

from __future__ import annotations

import importlib
import json
import os
import re
import shutil
import struct
import subprocess
import tempfile
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any, Callable, Iterator, NamedTuple

from mercurial import cmdutil, commands, error, extensions, registrar, revsetlang, scmutil
from mercurial.utils import urlutil

testedwith = b"6.3 7.1"
minimumhgversion = b"6.0"

configtable: dict[bytes, Any] = {}
for _key in (b"node", b"script", b"url"):
    registrar.configitem(configtable)(b"revbridge", _key, default=b"")
registrar.configitem(configtable)(b"revbridge", b"refresh", default=False)

cmdtable: dict[bytes, Any] = {}
templatekeyword = registrar.templatekeyword()
revsetpredicate = registrar.revsetpredicate()

SUBVERSION = re.compile(rb"svn(::|(\+[\w-]+)?://)")
CLONE_OPTIONS = [
    (b"", b"layout", b"", b"auto, standard or single (Subversion)"),
    (b"", b"startrev", b"", b"begin with a snapshot of this revision (Subversion)"),
    (b"A", b"authors", b"", b"file of names for accounts (Subversion)"),
    (b"", b"filemap", b"", b"file of paths to include and exclude (Subversion)"),
    (b"", b"branchmap", b"", b"file of new names for branches (Subversion)"),
]
# What hgsubversion called them.
SUBCOMMANDS = {
    "rebuildmeta": ["rebuild"],
    "updatemeta": ["pull"],
    "listauthors": ["authors"],
    "updateexternals": ["externals", "update"],
    "url": ["info", "--show-item", "url"],
    "version": ["--version"],
}


def extsetup(ui: Any) -> None:
    # Later than rebase wraps pull, so the bridge is called outside of its locks.
    for name in ("pull", "push", "incoming", "outgoing"):
        extensions.wrapcommand(commands.table, name.encode(), partial(_exchange, name))
    extensions.wrapcommand(commands.table, b"clone", _clone)[1].extend(CLONE_OPTIONS)
    commands.table[b"push"][1].append((b"", b"keep-locks", False, b"keep your locks on what is sent (Subversion)"))
    for name in ("pull", "update", "merge", "revert"):
        extensions.wrapcommand(commands.table, name.encode(), partial(_refreshing, name != "pull"))
    extensions.afterloaded(b"rebase", _wrap_rebase)


def _wrap_rebase(loaded: bool) -> None:
    if loaded:
        extensions.wrapcommand(extensions.find(b"rebase").cmdtable, b"rebase", partial(_refreshing, True))


def _refreshing(is_quick: bool, orig: Callable[..., Any], ui: Any, repo: Any, /, *args: Any, **opts: Any) -> Any:
    """Bring externals and keywords in line, once a command has moved the working directory and let go of it."""
    status = orig(ui, repo, *args, **opts)
    if repo.ui.configbool(b"revbridge", b"refresh") and not repo.shared() and repo.currentwlock() is None:
        ui.flush()
        subprocess.call([*_bridge(repo.ui), "refresh", *(["--quick"] if is_quick else [])], cwd=repo.root)
        repo.invalidatedirstate()
    return status


def _clone(orig: Callable[..., Any], ui: Any, /, *args: bytes, **opts: Any) -> Any:
    if not args or not SUBVERSION.match(args[0]):
        return orig(ui, *args, **opts)
    return _ask(ui, None, {"command": "clone", "args": args}, opts)


def _exchange(name: str, orig: Callable[..., Any], ui: Any, repo: Any, /, *args: bytes, **opts: Any) -> Any:
    sends = name in ("push", "outgoing")
    try:
        paths = list((urlutil.get_push_paths if sends else urlutil.get_pull_paths)(repo, ui, args))
    except (error.Abort, error.RepoError):
        paths = []
    urls = [_location(path, sends) for path in paths]
    if not any(SUBVERSION.match(url) or url == ui.config(b"revbridge", b"url") for url in urls):
        return orig(ui, repo, *args, **opts)
    request = {"command": name, "args": urls, "root": os.path.dirname(repo.sharedpath)}
    if repo.shared():
        parent = repo[b"."]
        request["checkout"] = {"commit": parent.hex() if parent.rev() >= 0 else None, "branch": repo.dirstate.branch()}
    if sends:
        named = opts["rev"] + [revsetlang.formatspec(b"head() and branch(%s)", each) for each in opts["branch"]]
        specs = named or [path.pushrev for path in paths if path.pushrev]
        if specs:
            request["revisions"] = [repo[rev].hex() for rev in scmutil.revrange(repo, specs)]
        elif name == "push" and ui.configbool(b"commands", b"push.require-revs"):
            raise error.InputError(b"commands.push.require-revs asks for revisions", hint=b"name them, as with -r .")
    if name == "push":
        _check_patches(repo, request.get("revisions"))
        repo.hook(b"preoutgoing", throw=True, source=b"push")
    return _ask(ui, repo, request, opts)


def _check_patches(repo: Any, revisions: list[bytes] | None) -> None:
    """A share has a queue of its own, which the bridge cannot see."""
    applied = [patch.node for patch in repo.mq.applied] if repo.shared() and hasattr(repo, "mq") else []
    if repo.revs(b"(%ln - secret()) and ::%ln", applied, [repo[each].node() for each in revisions or []] or applied):
        raise error.Abort(b"mq patches are applied", hint=b"finish them with 'hg qfinish', or take them off")


def _location(path: Any, sends: bool) -> bytes:
    # From 6.4 on, a path that is pushed to has its push URL as its location.
    older = sends and not hasattr(path, "get_push_variant") and path.pushloc
    location: bytes = older or path.rawloc
    return location


def _ask(ui: Any, repo: Any, request: dict[str, Any], opts: dict[str, Any]) -> Any:
    """Do as the bridge answers. Both messages are described in src/cli/hg/protocol.ts."""
    with tempfile.TemporaryDirectory(prefix="revbridge-") as scratch:
        # A table is no option of the user's: the share extension adds one to every clone.
        given = {key: value for key, value in opts.items() if value and not isinstance(value, dict)}
        known = len(repo.unfiltered()) if repo is not None else 0
        answer = _call(ui, {**request, "options": given, "quiet": ui.quiet, "scratch": scratch})
        if repo is not None:
            repo.invalidateall()
            # The bridge may just have begun to leave out names that the disk cannot hold.
            if repo.vfs.exists(b"sparse"):
                repo.requirements.add(b"exp-sparse")
                vars(repo.unfiltered()).pop("dirstate", None)
        for line in answer.get("say", []):
            ui.status(os.fsencode(line) + b"\n")
        if repo is not None:
            _run_hooks(repo, known, _native(answer.get("sent")), request["args"][0])
        if "abort" in answer:
            raise error.Abort(os.fsencode(answer["abort"]), hint=os.fsencode(answer["hint"]))
        return _follow(ui, repo, answer["next"]) if "next" in answer else answer.get("status", 0)


def _run_hooks(repo: Any, first_new: int, first_sent: object, url: bytes) -> None:
    if first_sent:
        repo.hook(b"outgoing", node=first_sent, source=b"push")
    whole = repo.unfiltered()
    nodes = [whole[rev].hex() for rev in range(first_new, len(whole))]
    common = {"source": b"pull", "url": urlutil.hidepassword(url)}
    if nodes:
        repo.hook(b"changegroup", node=nodes[0], node_last=nodes[-1], **common)
    for node in nodes:
        repo.hook(b"incoming", node=node, **common)


def _hooks_command(ui: Any, repo: Any, **opts: bytes) -> None:
    """run the hooks for changesets that revbridge has exchanged"""
    whole = repo.unfiltered()
    _run_hooks(repo, whole[opts["incoming"]].rev() if opts["incoming"] else len(whole), opts["outgoing"], opts["url"])


registrar.command(cmdtable)(
    b"debugrevbridgehooks", [(b"", name, b"", b"") for name in (b"incoming", b"outgoing", b"url")]
)(_hooks_command)


def _svn_command(ui: Any, repo: Any, name: bytes = b"info", /, *args: bytes) -> int:
    """run a command of revbridge, such as info, log, lock or propget

    Put -- before its options.
    """
    ui.flush()
    words = SUBCOMMANDS.get(os.fsdecode(name), [os.fsdecode(name)])
    here = os.getcwdb() if os.path.commonpath([os.getcwdb(), repo.root]) == repo.root else repo.root
    return subprocess.call([*_bridge(repo.ui), *words, *map(os.fsdecode, args)], cwd=here)


registrar.command(cmdtable)(b"svn", [], b"COMMAND [ARGUMENT]...")(_svn_command)


class _Origins(NamedTuple):
    """The revisions that a bridge has noted."""

    by_node: dict[bytes, list[dict[bytes, Any]]]
    places: set[tuple[int, bytes]]
    # A clone's state has every revision of a changeset. A mirror's file lacks the one that the changeset names.
    is_whole: bool


def _origins(repo: Any) -> _Origins:
    head = os.path.join(repo.sharedpath, b"revbridge", b"state", b"head.json")
    if os.path.exists(head):
        return _origins_in_state(head, os.stat(head).st_mtime_ns)
    tip = repo.branchtip(b"svn-tags", ignoremissing=True)
    if tip and b".hgsvnmap" in repo[tip]:
        return _origins_in_file(repo[tip][b".hgsvnmap"].data())
    return _Origins({}, set(), is_whole=False)


@lru_cache(maxsize=1)
def _losses(repo: Any, _length: int) -> set[tuple[bytes, int]]:
    """The revisions that a restored server has lost, as src/vcs/hg/tags-branch.ts records them."""
    records = repo.set(b"present(branch('literal:svn-tags')) and desc('Subversion has lost the revisions')")
    rows = [row for ctx in records for row in re.findall(rb"(?m)^([0-9a-f]{40}) r(\d+)$", ctx.description())]
    return {(node, int(revision)) for node, revision in rows}


@lru_cache(maxsize=1)
def _origins_in_state(head_file: bytes, _changed: int) -> _Origins:
    """The files are described in docs/internals/state.md."""
    with open(head_file, encoding="utf-8") as stream:
        head = json.load(stream)

    def rows(name: str) -> Iterator[tuple[bytes, int, bytes]]:
        with open(os.path.join(os.path.dirname(head_file), name.encode()), "rb") as records:
            for revision, line, node in struct.iter_unpack(">II20s", records.read(head["lengths"][name])):
                yield node, revision, head["lines"][line]["path"].encode("latin-1")

    all_rows = [row for name in ("pasts", "map") if head["lengths"].get(name) for row in rows(name)]
    return _origins_of(head["uuid"], all_rows, is_whole=True)


@lru_cache(maxsize=1)
def _origins_in_file(text: bytes) -> _Origins:
    rows = re.findall(rb"(?m)^([0-9a-f]{40}) r(\d+) /(.*)$", text)
    uuid = json.loads(text.split(b"\n", 1)[0])["uuid"]
    all_rows = [(bytes.fromhex(node.decode()), int(revision), path) for node, revision, path in rows]
    return _origins_of(uuid, all_rows, is_whole=False)


def _origins_of(uuid: str, rows: list[tuple[bytes, int, bytes]], *, is_whole: bool) -> _Origins:
    by_node: dict[bytes, list[dict[bytes, Any]]] = {}
    for node, revision, path in rows:
        by_node.setdefault(node, []).append({b"svnrev": revision, b"svnpath": b"/" + path, b"svnuuid": uuid.encode()})
    return _Origins(by_node, {(revision, path) for _, revision, path in rows}, is_whole)


def _revisions_of(ctx: Any, origins: _Origins) -> list[dict[bytes, Any]]:
    """Oldest first. After a restore, the revision that a changeset names may be another's."""
    found = origins.by_node.get(ctx.node(), [])
    named = re.fullmatch(rb"svn:([^/@]+)/?(.*)@(\d+)", ctx.extra().get(b"convert_revision", b""), re.S)
    if named and not (origins.is_whole and (found or (int(named[3]), named[2]) in origins.places)):
        found = [{b"svnrev": int(named[3]), b"svnpath": b"/" + named[2], b"svnuuid": named[1]}, *found]
    lost = _losses(ctx.repo().unfiltered(), len(ctx.repo()))
    return sorted((each for each in found if (ctx.hex(), each[b"svnrev"]) not in lost), key=itemgetter(b"svnrev"))


def _keyword(name: bytes, doc: str) -> None:
    def value(context: Any, mapping: Any) -> Any:
        ctx = context.resource(mapping, b"ctx")
        revisions = _revisions_of(ctx, _origins(ctx.repo()))
        return revisions[0][name] if revisions else b""

    value.__doc__ = doc
    templatekeyword(name, requires={b"ctx"})(value)


_keyword(b"svnrev", "Integer. The changeset's revision in Subversion.")
_keyword(b"svnpath", "String. The changeset's branch or tag in Subversion.")
_keyword(b"svnuuid", "String. The UUID of the changeset's Subversion repository.")


def _svnrev(repo: Any, subset: Any, tree: Any) -> Any:
    """The changesets for a revision in Subversion."""
    problem = b"svnrev takes one revision number"
    given = revsetlang.getstring(revsetlang.getargs(tree, 1, 1, problem)[0], problem).lstrip(b"r")
    if not given.isdigit():
        raise error.ParseError(problem)
    origins = _origins(repo)
    return subset.filter(lambda rev: any(each[b"svnrev"] == int(given) for each in _revisions_of(repo[rev], origins)))


def _fromsvn(repo: Any, subset: Any, tree: Any) -> Any:
    """The changesets that stand for a revision in Subversion."""
    revsetlang.getargs(tree, 0, 0, b"fromsvn takes no arguments")
    origins = _origins(repo)
    return subset.filter(lambda rev: bool(_revisions_of(repo[rev], origins)))


revsetpredicate(b"svnrev(number)")(_svnrev)
revsetpredicate(b"fromsvn()")(_fromsvn)


def _call(ui: Any, request: dict[str, Any]) -> Any:
    ui.flush()
    # In a file, since the standard input is kept for passwords.
    file = os.path.join(request["scratch"], "request.json")
    with open(file, "w", encoding="ascii") as stream:
        json.dump(request, stream, default=os.fsdecode)
    with subprocess.Popen([*_bridge(ui), "hg-extension", file], stdout=subprocess.PIPE) as child:
        try:
            printed = child.communicate()[0]
        finally:
            # After Ctrl-C it still has its work to save.
            child.wait()
    if child.returncode != 0:
        raise error.Abort(b"revbridge ended with status %d" % child.returncode)
    return json.loads(printed)


def _bridge(ui: Any) -> list[str]:
    words = (ui.config(b"revbridge", key) for key in (b"node", b"script"))
    recorded = [os.fsdecode(word) for word in words if word]
    if recorded and all(os.path.isfile(file) for file in recorded):
        return recorded
    found = shutil.which("revbridge")
    if found is None:
        raise error.Abort(b"revbridge was not found", hint=b"install it, and put it on your PATH")
    return [found]


def _follow(ui: Any, repo: Any, step: dict[str, Any]) -> Any:
    """Run one of Mercurial's own commands."""
    run, table = cmdutil.findcmd(step["command"].encode(), commands.table)[1][:2]
    opts = {option[1].decode().replace("-", "_"): option[2] for option in table}
    opts.update({key: _native(value) for key, value in step["options"].items()})
    if "repository" not in step:
        return run(ui, repo, **opts)
    # With this repository's settings, which also tell a bundle what it lies over.
    other = _repository_opener()(ui, os.fsencode(step["repository"]))
    try:
        return run(other.ui, other, **opts)
    finally:
        other.close()


def _repository_opener() -> Any:
    try:
        return importlib.import_module("mercurial.repo.factory").repository
    except ImportError:  # Before 7.2
        return importlib.import_module("mercurial.hg").repository


def _native(value: object) -> object:
    if isinstance(value, list):
        return [_native(each) for each in value]
    return os.fsencode(value) if isinstance(value, str) else value
