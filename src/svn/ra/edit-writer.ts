import { toBuffer, type Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import type { CopySource, DirectoryBaton, Editor, FileBaton, NodeBaton } from '../editor.js';
import { svndiffEncoder } from '../svndiff/encoder.js';
import type { Connection } from './connection.js';
import { optional, type Item } from './wire.js';

/** An editor that sends its calls to the server as the commands of a commit. */
export class EditWriter implements Editor {
  private tokens = 0;

  private readonly compress: boolean;

  constructor(
    private readonly connection: Connection,
    private readonly urlOf: (path: Bytes) => string,
    { compress }: { compress: boolean },
  ) {
    this.compress = compress;
  }

  openRoot(base?: number): DirectoryBaton {
    const token = this.newToken();
    this.send('open-root', optional(base), token);
    return this.directory('', token);
  }

  close(): void {
    this.send('close-edit');
  }

  private directory(path: Bytes, token: Buffer): DirectoryBaton {
    const child = (command: string, name: Bytes, detail: Item[]): Buffer => {
      const childToken = this.newToken();
      this.send(command, toBuffer(joinPath(path, name)), token, childToken, detail);
      return childToken;
    };
    return {
      ...this.node('change-dir-prop', token),
      deleteEntry: (name, base) => this.send('delete-entry', toBuffer(joinPath(path, name)), optional(base), token),
      addDirectory: (name, from) => this.directory(joinPath(path, name), child('add-dir', name, this.copy(from))),
      openDirectory: (name, base) => this.directory(joinPath(path, name), child('open-dir', name, optional(base))),
      addFile: (name, from) => this.file(child('add-file', name, this.copy(from))),
      openFile: (name, base) => this.file(child('open-file', name, optional(base))),
      absent: () => {},
      close: () => this.send('close-dir', token),
    };
  }

  private file(token: Buffer): FileBaton {
    return {
      ...this.node('change-file-prop', token),
      applyDelta: (base) => {
        this.send('apply-textdelta', token, optional(base?.md5));
        const write = (data: Buffer): void => this.send('textdelta-chunk', token, data);
        return svndiffEncoder({ compress: this.compress }, write, () => this.send('textdelta-end', token));
      },
      close: (result) => this.send('close-file', token, optional(result?.md5)),
    };
  }

  private node(command: string, token: Buffer): NodeBaton {
    return {
      setProp: (name, value) => this.send(command, token, toBuffer(name), optional(value)),
    };
  }

  private copy(from: CopySource | undefined): Item[] {
    return from ? [toBuffer(this.urlOf(from.path)), from.revision] : [];
  }

  private newToken(): Buffer {
    return toBuffer(`t${this.tokens++}`);
  }

  private send(command: string, ...params: Item[]): void {
    this.connection.send([command, params]);
  }
}
