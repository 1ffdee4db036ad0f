// The files of externals in a working tree, and the record that tells them from a person's own changes.
import { hash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import { chunksOf, digestOf, MEMORY_LIMIT, SCRATCH_PREFIX } from '../../base/content/content.js';
import { ancestorsOf, isWithin, joinPath, parentOf } from '../../base/paths.js';
import { diskOf, type Disk } from '../../base/system/disk.js';
import {
  below,
  moveFile,
  readAt,
  stampOfFile,
  statBelow,
  unlessMissing,
  writeDurably,
} from '../../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../../base/system/json-file.js';
import { withKeywordValues } from '../../clone/translate/keywords.js';
import { IGNORED_DIRECTORY, IGNORED_FILE, type DirectoryBaton, type FileBaton } from '../../svn/editor.js';
import type { External } from '../../svn/externals.js';
import { fileCollector } from '../../svn/reading.js';
import { isLinkText, LINK_PREFIX } from '../../svn/special.js';
import { encodePath } from '../../svn/url.js';
import { rulesOf } from '../../vcs/open.js';
import { VCS_KINDS } from '../../vcs/target.js';

export interface Checkout {
  /** `URL@revision`; empty while an update is under way. */
  source: string;
  /** The revision that its definition names, or HEAD; and the root of its repository. Older releases recorded neither. */
  pin?: string;
  root?: string;
  hasKeywords?: boolean;
  /** The date of its last change. After a restore from a backup, another revision may have the number. */
  date?: Bytes;
  /** The MD5 of each file as it was written, by its path in the working tree. During an update a path may have several. */
  files: [file: Bytes, md5: string, stamp?: string][];
  /** The externals that it defines in turn: a directory's path in the working tree, its URL, and the value. */
  nested: [Bytes, string, Bytes][];
}

const RECORD = 'externals.json';

/** By the external's path in the working tree. */
export function readCheckouts(home: string): Map<Bytes, Checkout> {
  return new Map(readJsonFile<[Bytes, Checkout][]>(path.join(home, RECORD)));
}

/** The files that it named are a person's own from then on, where they differ from the external's. */
export function forgetCheckoutsIfDamaged(home: string): void {
  if (!unlessDamaged(() => readCheckouts(home))) fs.rmSync(path.join(home, RECORD));
}

export function writeCheckouts(home: string, checkouts: Map<Bytes, Checkout>): void {
  fs.mkdirSync(home, { recursive: true });
  writeDurably(path.join(home, RECORD), JSON.stringify([...checkouts]));
}

/** How an external on the disk stands to its definition, as far as can be told without its server. */
export function standingOfExternal(
  root: string,
  checkout: Checkout | undefined,
  { url, revision: pin = 'HEAD' }: External,
): 'missing' | 'stale' | 'edited' | 'current' {
  if (!checkout?.files.every(([file]) => statBelow(root, file))) return 'missing';
  const [, source, revision] = /^(.*)@(\d+)$/s.exec(checkout.source) ?? [];
  const isSamePin = checkout.pin === undefined ? !/^\d+$/.test(pin) || pin === revision : checkout.pin === pin;
  if (source !== url || !isSamePin) return 'stale';
  const isEdited = ([file, md5, stamp]: Checkout['files'][number]): boolean =>
    stamp !== stampOfFile(statBelow(root, file)!) && digestOnDisk(root, file) !== md5;
  return checkout.files.some(isEdited) ? 'edited' : 'current';
}

/** A name that is some repository's metadata, or that leads out of its directory. */
export function isUnsafeName(name: Bytes): boolean {
  return VCS_KINDS.some((vcs) => rulesOf(vcs).refuses(name, 'file')) || /\\|^\.svn$/i.test(name);
}

/** Collects an external's files in a scratch directory, and then puts them in place. */
export class Staging {
  readonly nested: Checkout['nested'] = [];
  private readonly files = new Map<Bytes, { md5: string; staged: string; stamp: string }>();
  /** What the disk cannot hold. */
  readonly leftOut: Bytes[] = [];
  /** The svn:keywords of the files that have some. */
  readonly keywords = new Map<Bytes, Bytes>();
  private readonly directory: string;
  private readonly disk: Disk;

  constructor(
    private readonly root: string,
    bridgeDir: string,
  ) {
    this.directory = fs.mkdtempSync(path.join(bridgeDir, SCRATCH_PREFIX));
    this.disk = diskOf(root, bridgeDir);
  }

  directoryBaton(inner: Bytes, url: string): DirectoryBaton {
    return {
      ...IGNORED_DIRECTORY,
      setProp: (name, value) => void (name === 'svn:externals' && value && this.nested.push([inner, url, value])),
      addDirectory: (name) =>
        this.isLeftOut(inner, name)
          ? IGNORED_DIRECTORY
          : this.directoryBaton(joinPath(inner, name), `${url}/${encodePath(name)}`),
      addFile: (name) => (this.isLeftOut(inner, name) ? IGNORED_FILE : this.fileBaton(joinPath(inner, name))),
    };
  }

  fileBaton(inner: Bytes): FileBaton {
    return fileCollector(this.directory, ({ content, props, md5 }) => {
      const staged = path.join(this.directory, randomUUID());
      // Without symlinks, a file says where the link leads, as `svn` has it.
      if (props.has('svn:special') && isLinkText(content) && this.disk.hasLinks)
        fs.symlinkSync(content.read(LINK_PREFIX.length, content.size), staged);
      else {
        const fd = fs.openSync(staged, 'wx', props.has('svn:executable') ? 0o777 : 0o666);
        for (const chunk of chunksOf(content)) fs.writeFileSync(fd, chunk);
        fs.closeSync(fd);
      }
      if (props.has('svn:keywords') && !props.has('svn:special') && content.size <= MEMORY_LIMIT)
        this.keywords.set(inner, props.get('svn:keywords')!);
      content.close();
      this.files.set(inner, { md5, staged, stamp: stampOfFile(fs.lstatSync(staged)) });
    });
  }

  expand(inner: Bytes, values: Map<Bytes, Bytes>): void {
    const { staged } = this.files.get(inner)!;
    const text = toBuffer(withKeywordValues(fromBuffer(fs.readFileSync(staged)), values));
    fs.writeFileSync(staged, text);
    this.files.set(inner, { md5: hash('md5', text), staged, stamp: stampOfFile(fs.lstatSync(staged)) });
  }

  get digests(): Checkout['files'] {
    return [...this.files].map(([file, { md5, stamp }]) => [file, md5, stamp]);
  }

  /** The first file that replacing an earlier checkout would overwrite or remove, and that a person has changed. */
  obstacle(earlier: Checkout['files']): Bytes | undefined {
    const old = new Map<Bytes, string[]>();
    for (const [file, md5] of earlier) addTo(old, file, md5);
    return [...new Set([...old.keys(), ...this.files.keys()])].find((file) => {
      const blocker = ancestorsOf(file).find((above) => statBelow(this.root, above)?.isDirectory() === false);
      if (blocker !== undefined) return !old.has(blocker);
      const found = digestOnDisk(this.root, file);
      const wasOurs = found === 'directory' && [...old.keys()].some((other) => other !== file && isWithin(other, file));
      return found !== undefined && !wasOurs && !old.get(file)?.includes(found) && found !== this.files.get(file)?.md5;
    });
  }

  install(earlier: Checkout['files']): void {
    for (const [file] of earlier.filter(([each]) => !this.files.has(each))) {
      if (isBehindFile(this.root, file) || statBelow(this.root, file)?.isDirectory()) continue;
      fs.rmSync(below(this.root, file), { force: true });
      pruneAbove(this.root, file);
    }
    for (const [file, { staged }] of this.files) {
      // Checked again, since on a disk that ignores case one of the new files may be a link by the name of a directory.
      if (ancestorsOf(file).some((above) => statBelow(this.root, above)?.isSymbolicLink())) continue;
      fs.mkdirSync(below(this.root, parentOf(file)), { recursive: true });
      moveFile(staged, below(this.root, file));
    }
  }

  close(): void {
    fs.rmSync(this.directory, { recursive: true });
  }

  private isLeftOut(inner: Bytes, name: Bytes): boolean {
    if (isUnsafeName(name)) return true;
    if (!this.disk.holds(name)) this.leftOut.push(joinPath(inner, name));
    return !this.disk.holds(name);
  }
}

/** Whether something other than a directory, such as a link, is on the way to a path. */
export function isBehindFile(root: string, file: Bytes): boolean {
  return ancestorsOf(file).some((above) => statBelow(root, above)?.isDirectory() === false);
}

/** Removes the directories that a file has left empty. */
export function pruneAbove(root: string, file: Bytes): void {
  for (const above of ancestorsOf(file).reverse()) {
    if (unlessMissing(() => fs.readdirSync(below(root, above)))?.length !== 0) return;
    fs.rmdirSync(below(root, above));
  }
}

export function digestOnDisk(root: string, file: Bytes): string | undefined {
  const stat = statBelow(root, file);
  if (!stat || stat.isDirectory()) return stat && 'directory';
  if (stat.isSymbolicLink())
    return hash('md5', Buffer.concat([LINK_PREFIX, fs.readlinkSync(below(root, file), 'buffer')]));
  const fd = fs.openSync(below(root, file), 'r');
  try {
    return digestOf('md5', { size: stat.size, read: (start, end) => readAt(fd, start, end - start), close() {} });
  } finally {
    fs.closeSync(fd);
  }
}
