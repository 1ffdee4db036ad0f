import type { Bytes } from '../../base/bytes.js';
import { joinPath, nameOf, parentOf, relativeTo, splitPath } from '../../base/paths.js';
import type { DirectoryBaton, Revision } from '../../svn/editor.js';
import type { CommitProducer } from '../../svn/session.js';
import type { BranchAt, DirPlan } from './edit-plan.js';
import { sendFile, type FileSurroundings } from './file-change.js';

export interface Outgoing extends FileSurroundings, Omit<BranchAt, 'autoProps'> {
  /** The editor's root, from the repository root. */
  project: Bytes;
  plan: DirPlan;
}

/** Describes a planned revision to a commit editor. */
export function producerOf(outgoing: Outgoing): CommitProducer {
  const { project, branch, base, plan } = outgoing;
  return async (editor, pace) => {
    const above = [editor.openRoot(base)];
    for (const name of splitPath(relativeTo(branch, project))) above.push(above.at(-1)!.openDirectory(name, base));
    await sendDirectory(above.pop()!, plan, outgoing, pace);
    for (const baton of above.reverse()) baton.close();
    editor.close();
  };
}

/**
 * Describes the making of a branch or tag, as a copy of `outgoing.branch` with its plan applied. `path` is from the
 * editor's root, and its first `existing` names are there at `latest`. If that is all of them, the copy replaces what is
 * there, and the server refuses it if that has changed since.
 */
export function copyProducer(path: Bytes, existing: number, latest: Revision, outgoing: Outgoing): CommitProducer {
  return async (editor, pace) => {
    const above = [editor.openRoot(latest)];
    for (const [index, name] of splitPath(parentOf(path)).entries())
      above.push(index < existing ? above.at(-1)!.openDirectory(name, latest) : above.at(-1)!.addDirectory(name));
    if (existing === splitPath(path).length) above.at(-1)!.deleteEntry(nameOf(path), latest);
    const copy = above.at(-1)!.addDirectory(nameOf(path), { path: outgoing.branch, revision: outgoing.base });
    await sendDirectory(copy, outgoing.plan, outgoing, pace);
    for (const baton of above.reverse()) baton.close();
    editor.close();
    await pace();
  };
}

/** Describes the making of directories, with those above them. None of them exists at the editor's root. */
export function directoriesProducer(paths: Bytes[], base: Revision): CommitProducer {
  const addAll = (parent: DirectoryBaton, below: Bytes[][]): void => {
    for (const name of new Set(below.flatMap((names) => names.slice(0, 1))))
      addAll(
        parent.addDirectory(name),
        below.filter(([first]) => first === name).map((names) => names.slice(1)),
      );
    parent.close();
  };
  return async (editor, pace) => {
    addAll(editor.openRoot(base), paths.map(splitPath));
    editor.close();
    await pace();
  };
}

/** Describes the setting of a property on the editor's root. */
export function propertyProducer(name: Bytes, value: Bytes, base: Revision): CommitProducer {
  return async (editor, pace) => {
    const root = editor.openRoot(base);
    root.setProp(name, value);
    root.close();
    editor.close();
    await pace();
  };
}

/** Describes the deletion of a directory as it is at `base`. `path` is from the editor's root. */
export function deletionProducer(path: Bytes, base: Revision): CommitProducer {
  return async (editor, pace) => {
    const above = [editor.openRoot(base)];
    for (const name of splitPath(parentOf(path))) above.push(above.at(-1)!.openDirectory(name, base));
    above.at(-1)!.deleteEntry(nameOf(path), base);
    for (const baton of above.reverse()) baton.close();
    editor.close();
    await pace();
  };
}

async function sendDirectory(
  baton: DirectoryBaton,
  plan: DirPlan,
  outgoing: Outgoing,
  pace: () => Promise<void>,
): Promise<void> {
  const { base } = outgoing;
  for (const [name, value] of plan.props) baton.setProp(name, value);
  for (const [name, child] of plan.children) {
    if (child.kind === 'delete' || child.action === 'replace') baton.deleteEntry(name, base);
    if (child.kind === 'delete') continue;
    const isOpen = child.action === 'open';
    const inner = child.otherBranch ? { ...outgoing, ...child.otherBranch } : outgoing;
    const from =
      child.basis === undefined ? undefined : { path: joinPath(inner.branch, child.basis), revision: inner.base };
    await (child.kind === 'file'
      ? sendFile(isOpen ? baton.openFile(name, base) : baton.addFile(name, from), child, inner, pace)
      : sendDirectory(isOpen ? baton.openDirectory(name, base) : baton.addDirectory(name, from), child, inner, pace));
    await pace();
  }
  baton.close();
}
