import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { cleanPath, nameOf } from '../../base/paths.js';
import {
  isRegularProp,
  type CopySource,
  type DirectoryBaton,
  type Editor,
  type FileBaton,
  type Revision,
} from '../editor.js';
import { malformed } from '../errors.js';
import { SvndiffDecoder } from '../svndiff/decoder.js';
import { required, revisionFrom, type XmlElement, type XmlHandler } from './xml.js';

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

/** Drives an editor from the report of one revision, which has an element for each editor call. */
export function replayHandler(editor: Editor, revision: Revision): XmlHandler {
  const nodes = new OpenNodes();
  const nameIn = (element: XmlElement): Bytes => nameOf(required(element, 'name'));
  return {
    open(element) {
      switch (element.name) {
        case 'target-revision':
          if (revisionFrom(element.attributes.rev) !== revision) throw malformed('The server sent another revision');
          return;
        case 'open-root':
          return nodes.enter(editor.openRoot());
        case 'open-directory':
          return nodes.enter(nodes.directory.openDirectory(nameIn(element)));
        case 'add-directory':
          return nodes.enter(nodes.directory.addDirectory(nameIn(element), copyIn(element)));
        case 'close-directory':
          return nodes.leave();
        case 'open-file':
          return nodes.openFile(nodes.directory.openFile(nameIn(element)));
        case 'add-file':
          return nodes.openFile(nodes.directory.addFile(nameIn(element), copyIn(element)));
        case 'apply-textdelta':
          return nodes.startDelta(element.attributes.checksum);
        case 'close-file':
          return nodes.takeFile().close({ md5: element.attributes.checksum });
        case 'delete-entry':
          return nodes.directory.deleteEntry(nameIn(element));
      }
    },
    close(element, text) {
      if (element.name === 'apply-textdelta') nodes.endDelta();
      if (element.name === 'editor-report') nodes.assertClosed();
      if (element.name !== 'change-file-prop' && element.name !== 'change-dir-prop') return;
      const name = required(element, 'name');
      const value = element.attributes.del ? undefined : fromBuffer(Buffer.from(text, 'base64'));
      if (isRegularProp(name))
        (element.name === 'change-file-prop' ? nodes.file : nodes.directory).setProp(name, value);
    },
  };
}

export function copyIn({ attributes }: XmlElement): CopySource | undefined {
  const path = attributes['copyfrom-path'];
  return path === undefined ? undefined : { path: cleanPath(path), revision: revisionFrom(attributes['copyfrom-rev']) };
}
