// What is to be published: a directory on the disk, or a commit.
import ignore from 'ignore';
import fs from 'node:fs';
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { fromText, toText } from '../../base/bytes.js';
import type { Content } from '../../base/content/content.js';
import { contentInFile, contentOf, MEMORY_LIMIT, readAll } from '../../base/content/content.js';
import { BridgeError } from '../../base/errors.js';
import { cleanPath, joinPath, nameOf } from '../../base/paths.js';
import { below } from '../../base/system/files.js';
import { decodeSavedFile } from '../../base/text/encodings.js';
import { repositoryAround } from '../../clone/place.js';
import { readSavedFile } from '../../clone/settings/saved-file.js';
import { EMPTY_BLOB } from '../../objects/object.js';
import { attributesIn, type Attributes } from '../../objects/trees/attributes.js';
import {
  asDir,
  asFile,
  diffTrees,
  directoryOf,
  fileOf,
  nodeAt,
  withRealContent,
  type DirNode,
  type TreeNode,
} from '../../objects/trees/tree.js';
import type { CommitId } from '../../vcs/commit.js';
import { openTarget } from '../../vcs/open.js';
import type { Target } from '../../vcs/target.js';
import { untouchedIn, withoutGeneratedLines } from './from-clone.js';

export interface Published {
  tree: DirNode;
  /** Every directory in it, empty ones too. */
  directories: Set<Bytes>;
  /** Whether it is a directory on the disk, and whether that has no bits for executable files. */
  isOnDisk: boolean;
  lacksModes: boolean;
  /** They count even where the files that give them are left out. */
  attributesOf: (path: Bytes) => Attributes;
  /** Whether a path stays as Subversion has it. */
  isUntouched: (path: Bytes) => boolean;
  /** For a log message. */
  name: string;
}

export interface SourceOptions {
  /** Where relative paths start, and where the repository is looked for. */
  directory: string;
  scratch: string;
  ignoreFiles: string[];
  /** Set where neither `.distignore` nor `export-ignore` is to count. */
  leavesOutNothing: boolean;
  warn: (message: string) => void;
}

const USUAL_IGNORE_FILE = '.distignore';
const METADATA = ['.git', '.hg', '.hgtags', '.svn'];
const SMALL_FILE = 1024 * 1024;

/** Opens sources, and keeps their repository open until it is closed. */
export class SourceReader {
  private target?: Target;

  constructor(private readonly options: SourceOptions) {}

  /** `given` is a directory, `COMMIT`, or `COMMIT:DIRECTORY`. Ignore files that were named count only for the main one. */
  async open(given: string, { isMain }: { isMain: boolean }): Promise<Published> {
    const directory = path.resolve(this.options.directory, given);
    const isOnDisk = fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory() ?? false;
    const { root, inner, name } = isOnDisk
      ? { root: directoryOnDisk(directory), inner: '', name: path.basename(directory) }
      : await this.commit(given);
    const top = asDir(nodeAt(root, inner));
    if (!top)
      throw new BridgeError('usage', `${given} is no directory in that commit.`, 'Check the path after the colon.');

    const own = asFile(top.entries().get(USUAL_IGNORE_FILE));
    const texts = [
      ...(own && own.content().size <= MEMORY_LIMIT ? [decodeSavedFile(readAll(own.content()))] : []),
      ...(isMain ? this.options.ignoreFiles : []).map((file) =>
        readSavedFile(path.resolve(this.options.directory, file), 'ignore file'),
      ),
    ];
    const ignored = ignore({ ignoreCase: false, allowRelativePaths: true }).add(texts.join('\n'));
    const attributesOf = { file: attributesIn(root), directory: attributesIn(root, { ofDirectories: true }) };
    const isUnwanted = (each: Bytes, node: TreeNode): boolean =>
      ignored.ignores(toText(each) + (node.kind === 'directory' ? '/' : '')) ||
      attributesOf[node.kind](joinPath(inner, each)).get('export-ignore') === true;
    const isLeftOut = (each: Bytes, node: TreeNode): boolean =>
      METADATA.includes(nameOf(each)) || (!this.options.leavesOutNothing && isUnwanted(each, node));

    const directories = new Set<Bytes>();
    const tree = this.without(top, '', isLeftOut, directories, { isOnDisk });
    const attributesOfFile = (each: Bytes): Attributes => attributesOf.file(joinPath(inner, each));
    for (const { path: each } of isOnDisk ? [] : diffTrees(undefined, tree))
      if (attributesOfFile(each).get('export-subst') === true)
        this.options.warn(
          `${toText(each)} has export-subst, which is not applied. Unpack \`git archive\`, and publish that.`,
        );
    const place = repositoryAround(isOnDisk ? directory : this.options.directory);
    const prefix = isOnDisk && place ? fromText(path.relative(place.root, directory).replaceAll(path.sep, '/')) : inner;
    const isUntouched = untouchedIn(place, prefix);
    return {
      tree,
      directories,
      isUntouched,
      attributesOf: attributesOfFile,
      isOnDisk,
      lacksModes: isOnDisk && process.platform === 'win32',
      name,
    };
  }

  async close(): Promise<void> {
    await this.target?.close();
  }

  private without(
    directory: DirNode,
    above: Bytes,
    isLeftOut: (path: Bytes, node: TreeNode) => boolean,
    directories: Set<Bytes>,
    { isOnDisk }: { isOnDisk: boolean },
  ): DirNode {
    const entries = new Map<Bytes, TreeNode>();
    for (const [name, node] of directory.entries()) {
      const inner = joinPath(above, name);
      if (isLeftOut(inner, node)) continue;
      if (node.kind === 'file') {
        const file = withoutGeneratedLines(name, isOnDisk ? node : withRealContent(node, this.target!.history.objects));
        if (file) entries.set(name, file);
      } else {
        const kept = this.without(node, inner, isLeftOut, directories, { isOnDisk });
        if (kept.entries().size > 0) entries.set(name, kept);
      }
    }
    if (isOnDisk || entries.size > 0 || above === '') directories.add(above);
    return directoryOf(entries);
  }

  private async commit(given: string): Promise<{ root: DirNode; inner: Bytes; name: string }> {
    const { directory, scratch } = this.options;
    const [revision, inner = ''] = given.split(/:(.*)/s);
    const place = repositoryAround(directory);
    const isFirst = !this.target;
    this.target ??= place && openTarget({ ...place, bridgeDir: scratch }, { writable: true });
    const resolve = (target: Target): Promise<CommitId | undefined> | undefined =>
      revision === 'HEAD' && target.workingTree ? target.workingTree.head() : target.refs.resolve(revision);
    const id = this.target && (await resolve(this.target));
    if (!this.target || !id)
      throw new BridgeError(
        'usage',
        `${given} is no directory${place ? ', and no commit' : ', and this is no repository'}.`,
        'Give a directory of files, or a commit such as HEAD or v1.2:docs.',
      );
    const { history } = this.target;
    await history.load([id]);
    if (isFirst) await this.target.useLfs?.({ keeps: false });
    return { root: history.treeOf(id), inner: cleanPath(fromText(inner)), name: id.slice(0, 12) };
  }
}

/** Its files get their ids later, from the form in which Subversion would store them. */
function directoryOnDisk(root: string, inner: Bytes = ''): DirNode {
  let entries: Map<Bytes, TreeNode> | undefined;
  const nodeOnDisk = (each: Bytes): TreeNode => {
    const file = below(root, each);
    const stat = fs.lstatSync(file);
    if (stat.isDirectory()) return directoryOnDisk(root, each);
    if (stat.isSymbolicLink()) return fileOf(fs.readlinkSync(file, 'buffer'), 'symlink');
    const content = (): Content => {
      if (stat.isFile())
        return stat.size <= SMALL_FILE ? contentOf(fs.readFileSync(file)) : contentInFile(file, stat.size);
      throw new BridgeError(
        'usage',
        `${toText(each)} is neither a file nor a directory.`,
        `Remove it, or name it in ${USUAL_IGNORE_FILE}.`,
      );
    };
    return { kind: 'file', mode: stat.mode & 0o100 ? 'executable' : 'file', id: EMPTY_BLOB, content };
  };
  const read = (): Map<Bytes, TreeNode> =>
    new Map(
      fs
        .readdirSync(below(root, inner), 'latin1')
        .sort()
        .map((name) => [name, nodeOnDisk(joinPath(inner, name))]),
    );
  return { kind: 'directory', entries: () => (entries ??= read()) };
}
