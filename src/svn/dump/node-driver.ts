import type { Bytes } from '../../base/bytes.js';
import { cleanPath, splitPath } from '../../base/paths.js';
import type { Checksums, CopySource, DirectoryBaton, Editor, FileBaton, NodeBaton } from '../editor.js';
import { SvndiffDecoder } from '../svndiff/decoder.js';
import { literalWindow } from '../svndiff/window.js';
import { badDump, bodyLengths, numberIn, type Headers, type RecordReader } from './records.js';

/** Drives an editor from the node records of one revision, which name whole paths in no particular order. */
export class NodeDriver {
  private root?: DirectoryBaton;
  private readonly open: { name: Bytes; baton: DirectoryBaton }[] = [];

  constructor(
    private readonly editor: Editor,
    private readonly reader: RecordReader,
  ) {}

  /** Applies a record, and reads its body. */
  async apply(headers: Headers): Promise<void> {
    const action = headers.get('Node-action') ?? '';
    if (!['add', 'change', 'delete', 'replace'].includes(action)) throw badDump('A node has no valid action');
    const names = splitPath(headers.get('Node-path')!);
    const name = names.pop();
    const parent = this.moveTo(names);
    const { text = 0, rest } = bodyLengths(headers);
    if (name !== undefined && (action === 'delete' || action === 'replace')) parent.deleteEntry(name);
    if (action === 'delete') return this.reader.skipBody(headers);
    const kind = headers.get('Node-kind');
    if (kind === 'file' && name !== undefined) {
      const source = checksumsIn(headers, 'Text-copy-source');
      const file = action === 'change' ? parent.openFile(name) : parent.addFile(name, copyIn(headers), source);
      await this.readProps(headers, file);
      await this.readText(headers, file);
      file.close(checksumsIn(headers, 'Text-content'));
      return this.reader.body(rest);
    }
    if (kind !== 'dir') throw badDump('A node has no valid kind');
    let baton = parent;
    if (name !== undefined) {
      baton = action === 'change' ? parent.openDirectory(name) : parent.addDirectory(name, copyIn(headers));
      this.open.push({ name, baton });
    }
    await this.readProps(headers, baton);
    return this.reader.body(text + rest);
  }

  finish(): void {
    if (this.root) this.moveTo([]).close();
    this.editor.close();
  }

  /** Closes and opens directories until the given one is the innermost. */
  private moveTo(names: Bytes[]): DirectoryBaton {
    const { open } = this;
    let shared = 0;
    while (shared < open.length && open[shared].name === names[shared]) shared++;
    while (open.length > shared) open.pop()!.baton.close();
    let baton = open.at(-1)?.baton ?? (this.root ??= this.editor.openRoot());
    for (const name of names.slice(shared)) open.push({ name, baton: (baton = baton.openDirectory(name)) });
    return baton;
  }

  private async readProps(headers: Headers, node: NodeBaton): Promise<void> {
    const { props: length } = bodyLengths(headers);
    if (!length) return;
    const props = await this.reader.props(length);
    if (headers.get('Prop-delta') !== 'true') node.clearProps?.();
    for (const [name, value] of props) node.setProp(name, value);
  }

  private async readText(headers: Headers, file: FileBaton): Promise<void> {
    const { text: length } = bodyLengths(headers);
    if (length === undefined) return;
    const sink = file.applyDelta(checksumsIn(headers, 'Text-delta-base'));
    const decoder = headers.get('Text-delta') === 'true' ? new SvndiffDecoder(sink) : undefined;
    await this.reader.body(length, (piece) => (decoder ? decoder.write(piece) : sink.write(literalWindow(piece))));
    (decoder ?? sink).end();
  }
}

export function copyIn(headers: Headers): CopySource | undefined {
  const path = headers.get('Node-copyfrom-path');
  const revision = numberIn(headers, 'Node-copyfrom-rev');
  if ((path === undefined) !== (revision === undefined)) throw badDump('A copy lacks its source path or revision');
  return path === undefined ? undefined : { path: cleanPath(path), revision: revision! };
}

function checksumsIn(headers: Headers, prefix: string): Checksums {
  return { md5: headers.get(`${prefix}-md5`), sha1: headers.get(`${prefix}-sha1`) };
}
