import { compareBytes, toBuffer, type Bytes } from '../../base/bytes.js';
import { joinPath, splitPath } from '../../base/paths.js';
import type { ObjectStore } from '../../objects/store.js';
import { ATTRIBUTES_FILE } from '../../objects/trees/attributes.js';
import { formatExternals, type Externals } from '../../objects/trees/externals-file.js';
import type { TargetRules } from '../../vcs/target.js';
import type { Translation } from '../state/head.js';
import type { NodeStore } from '../state/nodes.js';
import type { SvnDir, SvnNode } from '../state/svn-node.js';
import { textOf } from '../state/texts.js';
import { AttributeRules } from './attribute-rules.js';
import { filterOf } from './filter.js';

/** The properties of directories, by path from the branch root. */
export type DirectoryProps = Iterable<[Bytes, ReadonlyMap<Bytes, Bytes>]>;

/** What a clone's trees hold of Subversion's, and what they add: the target's rules together with the settings. */
export class TreeRules {
  readonly shows: (path: Bytes) => boolean;
  /** Whether a directory's tree depends on where in a branch it stands. */
  readonly isFiltered: boolean;
  readonly placeholder?: Bytes;
  /** The name of the tracked file for ignore patterns, if the settings ask for one. */
  readonly ignoreFile?: Bytes;
  readonly attributes?: AttributeRules;
  /** The names of the files, in any directory, that may hold generated lines as well as Subversion's own text. */
  readonly sharedFiles: Bytes[];
  /** Whether commits hold the files of externals. */
  readonly writesExternals: boolean;

  constructor(
    readonly target: TargetRules,
    translation: Translation,
  ) {
    this.shows = filterOf(translation.paths);
    this.attributes = AttributeRules.of(translation);
    this.isFiltered = translation.paths !== undefined || this.attributes?.usesLfs === true;
    this.placeholder = translation.placeholder;
    this.ignoreFile = translation.ignoreFile && !translation.addIgnores ? target.ignoreFile : undefined;
    this.sharedFiles = [
      ...(this.attributes ? [ATTRIBUTES_FILE] : []),
      ...(translation.addIgnores ? [target.ignoreFile] : []),
    ];
    this.writesExternals = translation.externals === true;
  }

  /** Whether a tree must not hold a file or directory of Subversion's. */
  refuses(name: Bytes, node: SvnNode, objects: ObjectStore): boolean {
    if (node.kind === 'directory' || node.link)
      return this.target.refuses(name, node.kind === 'file' ? 'symlink' : node.kind);
    return this.target.refuses(name, 'file') || this.target.textCheckFor?.(name)?.(textOf(node, objects)) === true;
  }

  /** Whether the files of an external can stand at a path. */
  mayGraftAt(place: Bytes): boolean {
    const { target } = this;
    const names = splitPath(place);
    const isOwn = [target.externalsFile, target.tagsFile, this.ignoreFile].includes(names[0]);
    return !isOwn && !names.some((name) => target.refuses(name, 'directory') || this.sharedFiles.includes(name));
  }

  externalsIn(directories: DirectoryProps): Externals {
    const externals: Externals = new Map();
    for (const [path, props] of directories) {
      const value = props.get('svn:externals');
      if (value && (path === '' || this.shows(path))) externals.set(path, value);
    }
    return externals;
  }

  /** The lines that make the target ignore what Subversion does. */
  ignoresIn(directories: DirectoryProps): Bytes[] {
    return [...directories]
      .filter(([path]) => !/[\r\n]/.test(path))
      .sort(([a], [b]) => compareBytes(a, b))
      .flatMap(([path, props]) => {
        // Subversion matches names, so a pattern with a slash matches nothing.
        const lines = (name: Bytes, separator: RegExp, { isDeep }: { isDeep: boolean }): Bytes[] =>
          (props.get(name) ?? '')
            .split(separator)
            .map((pattern) => pattern.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, ''))
            .filter((pattern) => /^[^/\0]+$/.test(pattern) && !/^\.\.?$|\\$/.test(pattern))
            .map((pattern) => this.target.ignoreLine(path, pattern.replace(/\*+/g, '*'), { isDeep }));
        return [
          ...lines('svn:ignore', /[\r\n]/, { isDeep: false }),
          ...lines('svn:global-ignores', /[ \t\r\n]/, { isDeep: true }),
        ];
      });
  }

  /** The files that a branch root gains, where Subversion has none of the name. Undefined stands for no file. */
  generated(withExternals: DirectoryProps, withIgnores: DirectoryProps): Map<Bytes, Buffer | undefined> {
    const externals = this.externalsIn(withExternals);
    const files = new Map([[this.target.externalsFile, externals.size > 0 ? formatExternals(externals) : undefined]]);
    if (!this.ignoreFile) return files;
    const lines = this.ignoresIn(withIgnores);
    const note = '# Made from svn:ignore and svn:global-ignores. Changes to this file do not go to Subversion.';
    return files.set(this.ignoreFile, lines.length > 0 ? toBuffer([note, ...lines, ''].join('\n')) : undefined);
  }

  /** The directories that a tally counts, from `dir` down. Only subtrees that have some are entered. */
  *counted(
    nodes: NodeStore,
    dir: SvnDir,
    tally: Tally,
    path: Bytes = '',
  ): Generator<[Bytes, ReadonlyMap<Bytes, Bytes>]> {
    if (dir[tally] === 0) return;
    const own = countOf(nodes.props(dir), tally);
    if (own > 0) yield [path, nodes.props(dir)];
    for (const [name, child] of dir[tally] > own ? nodes.entries(dir) : []) {
      if (child.kind === 'directory' && !this.target.refuses(name, 'directory'))
        yield* this.counted(nodes, child, tally, joinPath(path, name));
    }
  }
}

export type Tally = 'externals' | 'ignores';

/** What a directory's own properties add to a tally. */
export function countOf(props: ReadonlyMap<Bytes, Bytes>, tally: Tally): number {
  return (
    tally === 'externals' ? props.get('svn:externals') : props.get('svn:ignore') || props.get('svn:global-ignores')
  )
    ? 1
    : 0;
}
