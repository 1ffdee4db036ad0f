import { type Bytes, toText } from '../../base/bytes.js';
import { type Content, contentOf, digestOf, EMPTY_CONTENT, readAll } from '../../base/content/content.js';
import { ancestorsOf, nameOf } from '../../base/paths.js';
import type { SvnFile } from '../../clone/state/svn-node.js';
import { isTextOf, textOf } from '../../clone/state/texts.js';
import {
  type AutoProp,
  BINARY_TYPE,
  isBinaryType,
  parseAutoProps,
  propsForNewFile,
} from '../../clone/translate/auto-props.js';
import type { BranchView } from '../../clone/translate/branch-view.js';
import { EOL_STYLE, takesCrlfStyle, withEolStyle } from '../../clone/translate/eol-style.js';
import { storedText } from '../../clone/translate/stored-text.js';
import type { ObjectStore } from '../../objects/store.js';
import type { FileBaton, Props } from '../../svn/editor.js';
import { isLinkText, LINK_PREFIX } from '../../svn/special.js';
import { windowsBetween } from '../../svn/svndiff/encoder.js';
import type { FilePlan } from './edit-plan.js';
import { TOUCH } from './touch.js';

export interface FileSurroundings {
  view: BranchView;
  objects: ObjectStore;
  /** Those of the client, and of the directories above the branch. */
  autoProps: AutoProp[];

  warn(message: string): void;
}

/** Sends a file as the Subversion client would, and closes it. Properties that the target cannot see are kept. */
export async function sendFile(
  baton: FileBaton,
  plan: FilePlan,
  around: FileSurroundings,
  pace: () => Promise<void>,
): Promise<void> {
  const { view, objects } = around;
  const { file, basis } = plan;
  const base = basis === undefined ? undefined : (view.nodeAt(basis) as SvnFile);
  const present = basis === undefined ? new Map<Bytes, Bytes>() : view.propsAt(basis);
  const props = new Map(present);
  props.delete(TOUCH);
  for (const [name, value] of plan.merged ?? []) {
    if (value === undefined) props.delete(name);
    else props.set(name, value);
  }
  const isStoredAlike = ['svn:eol-style', 'svn:keywords'].every((name) => props.get(name) === present.get(name));
  const text = isStoredAlike && base && isTextOf(base, file.id) ? undefined : textFor(plan, props, around);
  setModeProps(plan, props, text);
  for (const name of new Set([...present.keys(), ...props.keys()]))
    if (present.get(name) !== props.get(name)) baton.setProp(name, props.get(name));
  if (!text) return baton.close();
  await sendText(baton, { content: base ? textOf(base, objects) : EMPTY_CONTENT, md5: base?.md5 }, text, pace);
}

/** The text to store. `props` gains what a new file gets, and loses what would damage a binary one. */
function textFor(
  { file, path, basis, isVerbatim, attributes, merged }: FilePlan,
  props: Props,
  around: FileSurroundings,
): Content {
  const { view, objects } = around;
  const content = file.content();
  if (file.mode === 'symlink') return contentOf(Buffer.concat([LINK_PREFIX, readAll(content)]));
  if (basis === undefined) {
    const inherited = ['', ...ancestorsOf(path)].flatMap((dir) =>
      parseAutoProps(view.propsAt(dir).get('svn:auto-props')),
    );
    const listed = attributes.get('svn-properties');
    const own: AutoProp[] = typeof listed === 'string' ? [['*', listed]] : [];
    const rules = isVerbatim ? [] : [...around.autoProps, ...inherited, ...own];
    for (const [name, value] of merged ? [] : propsForNewFile(nameOf(path), content, rules)) props.set(name, value);
  }
  // For a new file, the attributes outrank an auto-prop.
  const withoutStyle = new Map([...props].filter(([name]) => name !== EOL_STYLE));
  if (basis === undefined && !merged && takesCrlfStyle(content, withoutStyle, attributes)) props.delete(EOL_STYLE);
  const style = withEolStyle(content, props, attributes).get(EOL_STYLE);
  if (style !== undefined) props.set(EOL_STYLE, style);
  else if (props.delete(EOL_STYLE)) {
    if (!isBinaryType(props.get('svn:mime-type'))) props.set('svn:mime-type', BINARY_TYPE);
    around.warn(
      `${toText(path)} ${basis === undefined ? 'is binary, so it gets no' : 'has become binary, so it loses'} svn:eol-style.`,
    );
  }
  const stored = storedText(content, props, objects.scratch);
  if (stored.wasMixed) around.warn(`${toText(path)} has mixed line endings. They are stored as svn:eol-style asks.`);
  return stored.content;
}

function setModeProps({ file: { mode }, basis }: FilePlan, props: Props, text: Content | undefined): void {
  const want = (name: string, wanted: boolean): void =>
    void (wanted ? props.has(name) || props.set(name, '*') : props.delete(name));
  // An auto-prop may make a new file executable.
  if (mode === 'executable' || (mode === 'file' && basis !== undefined)) want('svn:executable', mode === 'executable');
  // A plain file may keep the property, as long as its text does not read as a link.
  if (mode === 'symlink' || (text && isLinkText(text))) want('svn:special', mode === 'symlink');
}

/** Sends a text as a delta, closes the file, and frees both contents. */
async function sendText(
  baton: FileBaton,
  base: { content: Content; md5?: string },
  text: Content,
  pace: () => Promise<void>,
): Promise<void> {
  const sink = baton.applyDelta({ md5: base.md5 });
  for (const window of windowsBetween(base.content, text)) {
    sink.write(window);
    await pace();
  }
  sink.end();
  baton.close({ md5: digestOf('md5', text) });
  base.content.close();
  text.close();
}
