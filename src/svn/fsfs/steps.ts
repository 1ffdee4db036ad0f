// An edit as plain data, which one thread can work out and another can carry out.
import type { Bytes } from '../../base/bytes.js';
import { Patch } from '../../base/content/patch.js';
import type { CopySource, DirectoryBaton, FileBaton, NodeBaton, Revision } from '../editor.js';
import { IGNORED_FILE } from '../editor.js';
import { Filesystem } from './filesystem.js';
import type { Representation } from './representations.js';

export type PropChanges = [Bytes, Bytes | undefined][];

/** What a text is, once it has been read and found to match its checksum. */
export interface CheckedText {
  blob: string;
  /** The text, or with `runs` only what is new in it. Absent for a text that came before. Good until the next step. */
  data?: Uint8Array;
  /** Those of a Patch that makes it from the text before. */
  runs?: number[];
}

export interface NodeStep {
  name: Bytes;
  isAdded: boolean;
  from?: CopySource;
  props: PropChanges;
}

export interface FileStep extends NodeStep {
  kind: 'file';
  md5: string;
  /** Set where the text changes. An empty one has no representation, and a large one no facts. */
  change?: { text?: Representation; base?: Representation; baseMd5?: string; facts?: CheckedText };
}

/** The steps of a directory stand between its own and an `end`. So do those of a revision. */
export type EditStep =
  | { kind: 'revision'; revision: Revision }
  | { kind: 'root'; props: PropChanges }
  | (NodeStep & { kind: 'directory' })
  | FileStep
  | { kind: 'delete'; name: Bytes }
  | { kind: 'end' };

/** Makes the calls that the steps below one root stand for. */
export class StepPlayer {
  private readonly open: DirectoryBaton[] = [];

  constructor(
    private readonly filesystem: Filesystem,
    private readonly openRoot: () => DirectoryBaton,
  ) {}

  /** Whether the root has been closed, or has yet to be opened. */
  get isOutside(): boolean {
    return this.open.length === 0;
  }

  play(step: Exclude<EditStep, { kind: 'revision' }>): void {
    const parent = this.open[this.open.length - 1];
    switch (step.kind) {
      case 'root':
        return void this.open.push(withProps(this.openRoot(), step.props));
      case 'directory': {
        const directory = step.isAdded ? parent.addDirectory(step.name, step.from) : parent.openDirectory(step.name);
        return void this.open.push(withProps(directory, step.props));
      }
      case 'file': {
        const file = step.isAdded ? parent.addFile(step.name, step.from) : parent.openFile(step.name);
        return playFile(this.filesystem, step, file);
      }
      case 'delete':
        return parent.deleteEntry(step.name);
      case 'end':
        return this.open.pop()!.close();
    }
  }
}

export function playFile({ representations }: Filesystem, { props, md5, change }: FileStep, file: FileBaton): void {
  withProps(file, props);
  if (change?.text && change.facts && file.takeText) {
    const { text, base, facts } = change;
    const { blob, data, runs } = facts;
    const bytes = data && Buffer.from(data.buffer, data.byteOffset, data.length);
    const read = (): Buffer => Buffer.from(bytes && !runs ? bytes : representations.checked(text));
    const from = runs && base && bytes && { md5: base.md5, size: base.size, patch: Patch.of(runs), newBytes: bytes };
    file.takeText({ md5, blob, isRepeated: !data, read, from });
  } else if (change && file !== IGNORED_FILE) {
    const sink = file.applyDelta({ md5: change.baseMd5 });
    for (const window of change.text ? representations.windows(change.text, change.base) : []) sink.write(window);
    sink.end();
  }
  file.close({ md5 });
}

function withProps<Baton extends NodeBaton>(node: Baton, props: PropChanges): Baton {
  for (const [name, value] of props) node.setProp(name, value);
  return node;
}
