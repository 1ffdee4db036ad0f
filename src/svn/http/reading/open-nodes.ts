import type { DirectoryBaton, FileBaton } from '../../editor.js';
import { malformed } from '../../errors.js';
import { SvndiffDecoder } from '../../svndiff/decoder.js';

/** The nodes that a report has open. Over HTTP there is at most one file. */
export class OpenNodes {
  private readonly directories: DirectoryBaton[] = [];
  private current?: FileBaton;
  private delta?: SvndiffDecoder;

  get directory(): DirectoryBaton {
    return present(this.directories.at(-1));
  }

  get file(): FileBaton {
    return present(this.current);
  }

  get innermost(): DirectoryBaton | FileBaton {
    return this.current ?? this.directory;
  }

  enter(directory: DirectoryBaton): void {
    this.directories.push(directory);
  }

  leave(): void {
    present(this.directories.pop()).close();
  }

  openFile(file: FileBaton): void {
    if (this.current) throw malformed('The server opened a file inside a file');
    this.current = file;
  }

  /** Gives up the file, still open. */
  takeFile(): FileBaton {
    const { file } = this;
    this.current = undefined;
    return file;
  }

  startDelta(md5: string | undefined): (data: Buffer) => void {
    const delta = (this.delta = new SvndiffDecoder(this.file.applyDelta({ md5 })));
    return (data) => delta.write(data);
  }

  endDelta(): void {
    present(this.delta).end();
  }

  assertClosed(): void {
    if (this.current || this.directories.length > 0) throw malformed('The server ended an edit with nodes still open');
  }
}

function present<T>(open: T | undefined): T {
  if (open === undefined) throw malformed('The server edited something that is not open');
  return open;
}
