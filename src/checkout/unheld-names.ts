// Files whose names a working tree's disk cannot hold. They stay in the commits, and out of the tree.
import fs from 'node:fs';
import path from 'node:path';
import { toText, type Bytes } from '../base/bytes.js';
import { digestOf } from '../base/content/content.js';
import { isWithin, joinPath } from '../base/paths.js';
import { diskOf, type Disk } from '../base/system/disk.js';
import { below, makeDirectory, statBelow, unlessMissing, writeDurably } from '../base/system/files.js';
import { parseJson } from '../base/text/json.js';
import type { CloneParts } from '../clone/parts.js';
import { asDir, asFile, diffTrees, nodeAt, type DirNode } from '../objects/trees/tree.js';
import type { CommitId } from '../vcs/commit.js';
import { clashesAmong } from '../vcs/names.js';
import type { WorkingTree } from '../vcs/target.js';
import { digestOnDisk } from './externals/checkout.js';
import { checkedOutLine } from './ignores.js';

/** What one commit has of them. */
interface UnheldNames {
  commit: CommitId;
  /** Too long, or with characters that the disk forbids. */
  bad: Bytes[];
  /** Those that the disk would take for one another. */
  twins: Bytes[];
}

interface UnheldRecord {
  /** By the number of a line. */
  lines: Record<number, UnheldNames | undefined>;
  leftOut: UnheldNames['bad'];
  twins: UnheldNames['twins'];
}

const FILE = 'unheld.json';

export async function leaveOutUnheld(workspace: CloneParts): Promise<void> {
  if (workspace.access !== 'write') return;
  for (const tree of workspace.target.workingTrees()) await leaveOutOf(workspace, tree);
}

async function leaveOutOf(workspace: CloneParts, tree: WorkingTree): Promise<void> {
  const { state, history, place, context } = workspace;
  const file = path.join(tree.stateDir, FILE);
  const text = unlessMissing(() => fs.readFileSync(file, 'utf8'));
  const notes = (parseJson(text ?? '') ?? { lines: {}, leftOut: [], twins: [] }) as UnheldRecord;
  const own = checkedOutLine(workspace, tree);
  if (!own?.commit) return;
  const disk = diskOf(tree.root, place.bridgeDir);
  const scan = (commit: CommitId, given?: UnheldNames): UnheldNames => {
    if (given?.commit === commit) return given;
    const earlier = given && history.hasCommit(given.commit) ? given : undefined;
    const found = { commit, bad: [], twins: [] };
    new Scan(disk, found, earlier).visit(earlier && history.treeOf(earlier.commit), history.treeOf(commit), '');
    return found;
  };
  // A person may switch to any branch between two runs.
  const others = disk.ignoresCase || state.head.hasLongNames ? state.head.lines.filter(({ alive }) => alive) : [];
  let last: UnheldNames | undefined;
  for (const { id, commit } of [own, ...others]) last = notes.lines[id] = scan(commit!, notes.lines[id] ?? last);

  const here = notes.lines[own.id]!;
  // Twins come back once the branch has moved past them; a bad name can never be checked out anyway.
  const twins = [
    ...new Set([...here.twins, ...(own.local.anchor && own.local.anchor !== own.commit ? notes.twins : [])]),
  ];
  // Mercurial would fetch what an old .hgsub in Subversion names.
  const subrepositories = (workspace.rules.target.subrepositoryFiles ?? []).filter((name) =>
    state.nodeAt(joinPath(own.path, name), own.revision),
  );
  const bad = [
    ...new Set([...notes.leftOut, ...subrepositories, ...Object.values(notes.lines).flatMap((found) => found!.bad)]),
  ];
  for (const name of subrepositories.filter((each) => !notes.leftOut.includes(each)))
    context.reporter.warn(
      `Subversion has a ${name}. It stays in the commits, and is not checked out, so that Mercurial does not act on it.`,
    );
  if ([bad, twins].join('\0') !== [notes.leftOut, notes.twins].join('\0')) await tree.leaveOut([...bad, ...twins]);
  const advice = 'It stays in the commits, and is not checked out. Rename it in Subversion, or clone with --exclude.';
  for (const [paths, known, why] of [
    [bad, [...notes.leftOut, ...subrepositories], 'does not allow the name'],
    [twins, notes.twins, 'ignores letter case, and another file has the same name as'],
  ] as const)
    for (const each of paths.filter((each) => !known.includes(each)))
      context.reporter.warn(`This file system ${why} ${toText(each)}. ${advice}`);
  for (const twin of here.twins) removeStray(workspace, tree, own.commit, twins, twin);
  const updated = JSON.stringify({ ...notes, leftOut: bad, twins });
  if (updated === text) return;
  makeDirectory(tree.stateDir);
  writeDurably(file, updated);
}

/** A checkout that came before the names were left out has put one of the twins on the disk, where edits go unseen. */
function removeStray(
  { history, context }: CloneParts,
  { root }: WorkingTree,
  commit: CommitId,
  twins: Bytes[],
  twin: Bytes,
): void {
  if (!statBelow(root, twin)?.isFile()) return;
  const files = twins.flatMap((other) => asFile(nodeAt(history.treeOf(commit), other)) ?? []);
  const found = digestOnDisk(root, twin);
  if (files.some((file) => digestOf('md5', file.content()) === found)) fs.rmSync(below(root, twin));
  else
    context.reporter.warn(
      `${toText(twin)} is left out of the checkout, so your changes to it are not committed. Move it away.`,
    );
}

/** Goes only through the directories that differ from an earlier commit's. */
class Scan {
  constructor(
    private readonly disk: Disk,
    private readonly found: UnheldNames,
    private readonly earlier: UnheldNames | undefined,
  ) {}

  visit(before: DirNode | undefined, now: DirNode, at: Bytes): void {
    const { disk, found, earlier } = this;
    if (before?.id === now.id) {
      for (const kind of ['bad', 'twins'] as const)
        found[kind].push(...earlier![kind].filter((each) => isWithin(each, at)));
      return;
    }
    const entries = now.entries();
    for (const [name, node] of entries) {
      if (!disk.holds(name)) found.bad.push(joinPath(at, name));
      else if (node.kind === 'directory') this.visit(asDir(before?.entries().get(name)), node, joinPath(at, name));
    }
    for (const group of disk.ignoresCase ? clashesAmong(entries.keys()) : []) {
      // Directories simply become one, so only the files in them can clash.
      const areDirectories = group.every((name) => asDir(entries.get(name)));
      const inside = group.flatMap((name) =>
        [...diffTrees(undefined, entries.get(name), name)].map((change) => change.path),
      );
      found.twins.push(...(areDirectories ? clashesAmong(inside).flat() : group).map((name) => joinPath(at, name)));
    }
  }
}
