// Whole things, read through a session's editors.
import type { Bytes } from '../base/bytes.js';
import { ContentBuilder, digestOf, type Content } from '../base/content/content.js';
import { joinPath } from '../base/paths.js';
import {
  IGNORED_DIRECTORY,
  IGNORED_FILE,
  type CopySource,
  type DirectoryBaton,
  type FileBaton,
  type NodeBaton,
  type Props,
  type Revision,
} from './editor.js';
import { malformed } from './errors.js';
import type { Session } from './session.js';
import { expandWindow } from './svndiff/window.js';

export interface TreeListing {
  /** By path from the root that was listed. */
  files: Map<Bytes, { props: Props; md5: string }>;
  directories: Map<Bytes, Props>;
  /** The directories that are not empty. */
  occupied: Set<Bytes>;
  /** What the server says that the account may not read. */
  unreadable: Bytes[];
}

/** All below a directory, with properties and checksums and without texts. It does not enter what it `skips`. */
export async function listTree(
  session: Session,
  root: Bytes,
  revision: Revision,
  skips: (name: Bytes) => boolean,
): Promise<TreeListing> {
  const listing: TreeListing = { files: new Map(), directories: new Map(), occupied: new Set(), unreadable: [] };
  const directory = (path: Bytes): DirectoryBaton => {
    const props: Props = new Map();
    listing.directories.set(path, props);
    const child = (name: Bytes): Bytes => (listing.occupied.add(path), joinPath(path, name));
    return {
      ...IGNORED_DIRECTORY,
      ...collectProps(props),
      absent: (name) => void listing.unreadable.push(joinPath(path, name)),
      addDirectory: (name) => (child(name), skips(name) ? IGNORED_DIRECTORY : directory(child(name))),
      addFile(name) {
        const own: Props = new Map();
        return {
          ...IGNORED_FILE,
          ...collectProps(own),
          close: (result) => void listing.files.set(child(name), { props: own, md5: result?.md5 ?? '' }),
        };
      },
    };
  };
  await session.snapshot(root, revision, directory(''), { withTexts: false });
  return listing;
}

/** How one directory differs from another. Paths are from those, and a property that went has no value. */
export interface TreeDifference {
  files: Map<Bytes, { isNew: boolean; props: Map<Bytes, Bytes | undefined>; md5?: string }>;
  deleted: Bytes[];
  /** The names of the properties that differ on any directory. */
  directoryProps: Set<Bytes>;
  hasAbsent: boolean;
}

export async function compareTrees(session: Session, from: CopySource, to: CopySource): Promise<TreeDifference> {
  const found: TreeDifference = { files: new Map(), deleted: [], directoryProps: new Set(), hasAbsent: false };
  const file = (path: Bytes, isNew: boolean): FileBaton => {
    const props = new Map<Bytes, Bytes | undefined>();
    return {
      ...IGNORED_FILE,
      setProp: (name, value) => void props.set(name, value),
      close: (result) => void found.files.set(path, { isNew, props, md5: result?.md5 }),
    };
  };
  const directory = (path: Bytes): DirectoryBaton => ({
    setProp: (name) => void found.directoryProps.add(name),
    deleteEntry: (name) => void found.deleted.push(joinPath(path, name)),
    addDirectory: (name) => directory(joinPath(path, name)),
    openDirectory: (name) => directory(joinPath(path, name)),
    addFile: (name) => file(joinPath(path, name), true),
    openFile: (name) => file(joinPath(path, name), false),
    absent: () => void (found.hasAbsent = true),
    close() {},
  });
  await session.compare(from, to, directory(''));
  return found;
}

export interface WholeFile {
  content: Content;
  props: Props;
  md5: string;
}

/** A baton that builds a new file, checks it, and hands it to `done`. */
export function fileCollector(scratch: string, done: (file: WholeFile) => void): FileBaton {
  const builder = new ContentBuilder(scratch);
  const props = new Map<Bytes, Bytes>();
  return {
    ...collectProps(props),
    applyDelta: () => ({
      write: (window) => builder.append(expandWindow(window, Buffer.alloc(0))),
      end() {},
    }),
    close(expected) {
      const content = builder.finish();
      const md5 = digestOf('md5', content);
      if (expected?.md5 && expected.md5 !== md5) throw malformed('A file does not match its checksum');
      done({ content, props, md5 });
    },
  };
}

export async function readWhole(
  session: Session,
  path: Bytes,
  revision: Revision,
  scratch: string,
): Promise<WholeFile> {
  let whole: WholeFile | undefined;
  await session.readFile(
    path,
    revision,
    fileCollector(scratch, (file) => (whole = file)),
  );
  return whole!;
}

function collectProps(props: Props): NodeBaton {
  return {
    setProp: (name, value) => void (value === undefined ? props.delete(name) : props.set(name, value)),
  };
}
