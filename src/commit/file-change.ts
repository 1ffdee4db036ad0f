import { contentOf, digestOf, EMPTY_CONTENT, readAll, type Content } from '../base/content.js';
import type { ObjectStore } from '../objects/store.js';
import type { FileBaton } from '../svn/editor.js';
import { isLinkText, LINK_PREFIX } from '../svn/special.js';
import { windowsBetween } from '../svn/svndiff/encoder.js';
import type { BranchView } from './branch-view.js';
import type { FilePlan, PropChanges } from './plan.js';

/** Sends a file's properties and text, and closes it. Properties that the target cannot see are left as they are. */
export async function sendFile(
  baton: FileBaton,
  plan: FilePlan,
  view: BranchView,
  objects: ObjectStore,
  pace: () => Promise<void>,
): Promise<void> {
  const { file, path } = plan;
  const node = plan.action === 'open' ? view.nodeAt(path) : undefined;
  const base = node?.kind === 'file' ? node : undefined;
  const hasNewText = (base?.link ?? base?.blob) !== file.id;
  const text = !hasNewText
    ? undefined
    : file.mode === 'symlink'
      ? contentOf(Buffer.concat([LINK_PREFIX, readAll(file.content())]))
      : file.content();
  for (const [name, value] of modeProps(plan, base ? view.propsAt(path) : new Map(), text)) baton.setProp(name, value);
  if (!text) return baton.close();
  const baseText = base ? objects.read(base.blob) : EMPTY_CONTENT;
  const sink = baton.applyDelta({ md5: base?.md5 });
  for (const window of windowsBetween(baseText, text)) {
    sink.write(window);
    await pace();
  }
  sink.end();
  baton.close({ md5: digestOf('md5', text) });
  baseText.close();
  text.close();
}

function modeProps(
  { file: { mode } }: FilePlan,
  present: ReadonlyMap<string, string>,
  text: Content | undefined,
): PropChanges {
  const changes: PropChanges = new Map();
  const want = (name: string, wanted: boolean): void => {
    if (present.has(name) !== wanted) changes.set(name, wanted ? '*' : undefined);
  };
  if (mode !== 'symlink') want('svn:executable', mode === 'executable');
  // A plain file may keep the property, as long as its text does not read as a link.
  if (mode === 'symlink' || (text && isLinkText(text))) want('svn:special', mode === 'symlink');
  return changes;
}
