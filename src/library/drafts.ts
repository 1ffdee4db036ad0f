// A transaction's picture of the nodes that it touches, and how that goes to a commit editor.
import { createHash } from 'node:crypto';
import type { Bytes } from '../base/bytes.js';
import { splitPath } from '../base/paths.js';
import type { CopySource, DirectoryBaton, FileBaton, Revision } from '../svn/editor.js';
import type { NodeKind } from '../svn/session.js';
import { literalWindow, WINDOW_SIZE } from '../svn/svndiff/window.js';

export type Text = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface Draft {
  /** Undefined for what does not exist, or has been deleted. */
  kind?: NodeKind;
  /** Whether something stood here before. */
  existed: boolean;
  isNew: boolean;
  /** Where its unchanged entries are to be found. */
  copiedFrom?: CopySource;
  /** Read only while it is sent. */
  text?: Text;
  props: Map<Bytes, Bytes | undefined>;
  children: Map<Bytes, Draft>;
}

export function draftOf(facts: Pick<Draft, 'kind' | 'existed' | 'copiedFrom'>): Draft {
  return { ...facts, isNew: false, text: undefined, props: new Map(), children: new Map() };
}

/** Whether a draft relies on the node at a path below it being the one that it was. */
export function reliesOn(draft: Draft, path: Bytes): boolean {
  return splitPath(path).reduce<Draft | undefined>((above, name) => above?.children.get(name), draft) !== undefined;
}

export async function sendDraft(
  baton: DirectoryBaton,
  draft: Draft,
  base: Revision,
  pace: () => Promise<void>,
): Promise<void> {
  for (const [name, value] of draft.props) baton.setProp(name, value);
  for (const [name, child] of draft.children) {
    const { kind, isNew, copiedFrom } = child;
    if (child.existed && (isNew || !kind)) baton.deleteEntry(name, base);
    if (kind === 'directory')
      await sendDraft(
        isNew ? baton.addDirectory(name, copiedFrom) : baton.openDirectory(name, base),
        child,
        base,
        pace,
      );
    if (kind === 'file')
      await sendFile(isNew ? baton.addFile(name, copiedFrom) : baton.openFile(name, base), child, pace);
    await pace();
  }
  baton.close();
}

async function sendFile(baton: FileBaton, { props, text }: Draft, pace: () => Promise<void>): Promise<void> {
  for (const [name, value] of props) baton.setProp(name, value);
  if (!text) return baton.close();
  const sink = baton.applyDelta();
  const md5 = createHash('md5');
  for await (const chunk of text) {
    const data = Buffer.from(chunk);
    md5.update(data);
    for (let at = 0; at < data.length; at += WINDOW_SIZE) {
      sink.write(literalWindow(data.subarray(at, at + WINDOW_SIZE)));
      await pace();
    }
  }
  sink.end();
  baton.close({ md5: md5.digest('hex') });
}
