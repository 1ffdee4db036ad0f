// What `svn log -v` and `svn diff -c` say of a revision, from Subversion's own trees.
import type { Bytes } from '../../base/bytes.js';
import { toText } from '../../base/bytes.js';
import { ancestorsOf, joinPath, relativeTo } from '../../base/paths.js';
import type { CloneParts } from '../../clone/parts.js';
import type { MapEntry } from '../../clone/state/state.js';
import type { SvnNode } from '../../clone/state/svn-node.js';
import { isSameNode, NEW_DIR } from '../../clone/state/svn-node.js';

export interface PathReport {
  /** From the root of the branch. */
  path: string;
  action: 'add' | 'modify' | 'delete' | 'replace';
  /** The source of a copy, from the repository root. */
  from?: { path: string; revision: number };
  /** The properties that changed. One that is not there is null. */
  properties?: { name: string; before: string | null; after: string | null }[];
}

/** Undefined in a plain clone, which has only commits. */
export function changedPaths({ state, rules }: CloneParts, { line, revision }: MapEntry): PathReport[] | undefined {
  const { nodes } = state;
  const root = state.head.lines[line].path;
  const details = state.timeline.detailsOf(revision);
  const top = details && state.nodeAt(root, revision);
  if (!top) return undefined;
  const copies = new Map(details.copies.map(({ path, from }) => [path, from]));
  const added = new Set(details.added);
  const leadsToCopy = new Set([...copies.keys()].flatMap((path) => [...ancestorsOf(path), path]));
  const reports: PathReport[] = [];

  const visit = (path: Bytes, previous: SvnNode | undefined, node: SvnNode | undefined): void => {
    const inner = relativeTo(path, root);
    if ((node ?? previous)?.kind === 'file' && !rules.shows(inner)) return;
    if (!node) return void reports.push({ path: toText(inner), action: 'delete' });
    if (isSameNode(previous, node) && !leadsToCopy.has(path)) return;
    const from = copies.get(path);
    const isNew = from !== undefined || added.has(path) || previous?.kind !== node.kind;
    const base = from ? state.nodeAt(from.path, from.revision) : isNew ? undefined : previous;
    const properties = propertyChanges(nodes.props(base ?? NEW_DIR), nodes.props(node));
    if (isNew || node.kind === 'file' || properties.length > 0)
      reports.push({
        path: toText(inner),
        action: !isNew ? 'modify' : previous ? 'replace' : 'add',
        ...(from && { from: { path: `/${toText(from.path)}`, revision: from.revision } }),
        ...(properties.length > 0 && { properties }),
      });
    if (node.kind === 'file') return;
    const [old, now] = [base?.kind === 'directory' ? base : NEW_DIR, node].map((dir) => new Map(nodes.entries(dir)));
    for (const name of [...new Set([...old.keys(), ...now.keys()])].sort())
      visit(joinPath(path, name), old.get(name), now.get(name));
  };
  visit(root, state.nodeAt(root, revision - 1), top);
  return reports;
}

function propertyChanges(
  old: ReadonlyMap<Bytes, Bytes>,
  now: ReadonlyMap<Bytes, Bytes>,
): NonNullable<PathReport['properties']> {
  const valueIn = (props: typeof old, name: Bytes): string | null =>
    props.has(name) ? toText(props.get(name)!) : null;
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((name) => old.get(name) !== now.get(name))
    .sort()
    .map((name) => ({ name: toText(name), before: valueIn(old, name), after: valueIn(now, name) }));
}
