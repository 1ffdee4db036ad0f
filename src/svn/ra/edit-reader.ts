import type { Bytes } from '../../base/bytes.js';
import { cleanPath, nameOf } from '../../base/paths.js';
import { isRegularProp, type CopySource, type DirectoryBaton, type FileBaton, type NodeBaton } from '../editor.js';
import { malformed } from '../errors.js';
import { SvndiffDecoder } from '../svndiff/decoder.js';
import { failureOf, type Connection } from './connection.js';
import { asBuffer, asBytes, asList, asNumber, asOptionalBytes, type Item } from './wire.js';

/** Reads one edit from the server, up to its last command. With no `openRoot`, it is read and dropped. */
export async function readEdit(connection: Connection, openRoot?: () => DirectoryBaton): Promise<void> {
  const reader = openRoot && new EditReader(openRoot);
  for (;;) {
    const [command, params] = asList(connection.poll() ?? (await connection.read()));
    if (command === 'failure') throw failureOf(params);
    if (command === 'close-edit' || command === 'abort-edit') connection.send(['success', []]);
    if (command === 'close-edit' || command === 'finish-replay') return reader?.finish();
    // The reason for an abort follows as a failure.
    if (command !== 'abort-edit') reader?.apply(command, asList(params));
  }
}

/** Turns editor commands, which name open nodes by tokens, into calls on batons. */
class EditReader {
  private readonly directories = new Map<Bytes, DirectoryBaton>();
  private readonly files = new Map<Bytes, FileBaton>();
  private readonly deltas = new Map<Bytes, SvndiffDecoder>();

  constructor(private readonly openRoot: () => DirectoryBaton) {}

  apply(command: Item, params: Item[]): void {
    const [first, second, third, fourth] = params;
    switch (command) {
      case 'textdelta-chunk':
        return get(this.deltas, first).write(asBuffer(second));
      case 'open-root':
        return put(this.directories, second, this.openRoot());
      case 'open-dir':
        return put(this.directories, third, get(this.directories, second).openDirectory(entryName(first)));
      case 'add-dir':
        return put(this.directories, third, get(this.directories, second).addDirectory(entryName(first), copy(fourth)));
      case 'close-dir':
        return take(this.directories, first).close();
      case 'open-file':
        return put(this.files, third, get(this.directories, second).openFile(entryName(first)));
      case 'add-file':
        return put(this.files, third, get(this.directories, second).addFile(entryName(first), copy(fourth)));
      case 'apply-textdelta': {
        const sink = get(this.files, first).applyDelta({ md5: asOptionalBytes(second) });
        return put(this.deltas, first, new SvndiffDecoder(sink));
      }
      case 'textdelta-end':
        return take(this.deltas, first).end();
      case 'close-file':
        return take(this.files, first).close({ md5: asOptionalBytes(second) });
      case 'delete-entry':
        return get(this.directories, third).deleteEntry(entryName(first));
      case 'change-dir-prop':
        return setProp(get(this.directories, first), second, third);
      case 'change-file-prop':
        return setProp(get(this.files, first), second, third);
      case 'absent-dir':
      case 'absent-file':
        return get(this.directories, second).absent(entryName(first));
      case 'target-rev':
        return;
      default:
        throw malformed('The server sent an unknown editor command');
    }
  }

  finish(): void {
    if (this.files.size + this.deltas.size > 0) throw malformed('The server ended an edit with files still open');
  }
}

function get<T>(open: Map<Bytes, T>, token: Item | undefined): T {
  const value = open.get(asBytes(token));
  if (value === undefined) throw malformed('The server edited something that is not open');
  return value;
}

function take<T>(open: Map<Bytes, T>, token: Item | undefined): T {
  const value = get(open, token);
  open.delete(asBytes(token));
  return value;
}

function put<T>(open: Map<Bytes, T>, token: Item | undefined, value: T): void {
  open.set(asBytes(token), value);
}

function entryName(path: Item | undefined): Bytes {
  return nameOf(asBytes(path));
}

function copy(item: Item | undefined): CopySource | undefined {
  const [path, revision] = asList(item);
  return path === undefined ? undefined : { path: cleanPath(asBytes(path)), revision: asNumber(revision) };
}

function setProp(node: NodeBaton, name: Item | undefined, value: Item | undefined): void {
  if (isRegularProp(asBytes(name))) node.setProp(asBytes(name), asOptionalBytes(value));
}
