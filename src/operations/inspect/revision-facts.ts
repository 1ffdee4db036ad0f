import type { Bytes } from '../../base/bytes.js';
import { joinPath } from '../../base/paths.js';
import { IGNORED_FILE, type DirectoryBaton, type Editor, type FileBaton } from '../../svn/editor.js';
import { MERGEINFO } from '../../svn/mergeinfo.js';
import type { ChangedPath } from '../../svn/session.js';

/** An editor that notes what a log would say of a revision, with the sizes, externals and mergeinfo that it sets. */
export class LoggedRevision implements Editor {
  readonly changes: ChangedPath[] = [];
  readonly sizes = new Map<Bytes, number>();
  readonly externals = new Map<Bytes, Bytes | undefined>();
  readonly mergeinfo = new Map<Bytes, Bytes | undefined>();

  constructor(private readonly done: (facts: LoggedRevision) => void) {}

  openRoot(): DirectoryBaton {
    return this.directory('');
  }

  close(): void {
    this.done(this);
  }

  private directory(path: Bytes, { isNew = false }: { isNew?: boolean } = {}): DirectoryBaton {
    const note = (name: Bytes, change: Omit<ChangedPath, 'path'>): Bytes => {
      this.changes.push({ ...change, path: joinPath(path, name) });
      return joinPath(path, name);
    };
    let hasProps = false;
    return {
      setProp: (name, value) => {
        hasProps = true;
        if (name === 'svn:externals') this.externals.set(path, value);
        if (name === MERGEINFO) this.mergeinfo.set(path, value);
      },
      clearProps: () => {
        hasProps = true;
        this.externals.set(path, undefined);
        this.mergeinfo.set(path, undefined);
      },
      deleteEntry: (name) => void note(name, { action: 'delete' }),
      addDirectory: (name, from) =>
        this.directory(note(name, { action: 'add', kind: 'directory', from }), { isNew: true }),
      openDirectory: (name) => this.directory(joinPath(path, name)),
      addFile: (name, from) => this.file(note(name, { action: 'add', kind: 'file', from })),
      openFile: (name) => this.file(note(name, { action: 'modify', kind: 'file' })),
      absent: () => {},
      close: () => {
        if (hasProps && !isNew) this.changes.push({ path, action: 'modify', kind: 'directory' });
      },
    };
  }

  private file(path: Bytes): FileBaton {
    let size = 0;
    return {
      ...IGNORED_FILE,
      applyDelta: () => ({
        write: (window) => void (size += window.targetLength),
        end: () => void this.sizes.set(path, size),
      }),
    };
  }
}
