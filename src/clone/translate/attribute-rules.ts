// Which files go to Git LFS, and the attribute lines that a clone gains.
import type { Bytes } from '../../base/bytes.js';
import { nameOf, splitPath } from '../../base/paths.js';
import { escapeGlob, wildcard } from '../../base/text/wildcard.js';
import {
  ATTRIBUTES_FILE,
  attributesAt,
  matches,
  quotePattern,
  type AttributeFile,
} from '../../objects/trees/attributes.js';
import { GIT_RULES } from '../../vcs/git/rules.js';
import type { Translation } from '../state/head.js';
import { isBinaryType } from './auto-props.js';

/** The attribute files that Subversion itself has above a path, by directory. */
export type OwnAttributes = ReadonlyMap<Bytes, AttributeFile>;

/** A plain file, by its path from the branch root. */
export interface FileFacts {
  path: Bytes;
  props: ReadonlyMap<Bytes, Bytes>;
  isLarge: boolean;
  /** Whether Subversion's text is itself a pointer. Seldom asked. */
  isPointerText(): boolean;
}

const IN_LFS = 'filter=lfs diff=lfs merge=lfs -text';
const NOT_IN_LFS = '!filter !diff !merge !text';
/** Git, Git LFS and the bridge read these as they are committed. */
const NEVER_IN_LFS = [ATTRIBUTES_FILE, GIT_RULES.ignoreFile, '.gitmodules', '.lfsconfig', GIT_RULES.externalsFile];
/** Blobs have Subversion's bytes. Under a plain `text`, Git would take those with CRLF for modified. */
const BY_STYLE = new Map([
  ['native', 'text=auto'],
  ['LF', 'text=auto eol=lf'],
  ['CRLF', 'text=auto eol=crlf'],
  ['CR', '-text'],
]);

export class AttributeRules {
  readonly usesLfs: boolean;
  private readonly patterns: Bytes[];

  private constructor(private readonly translation: Translation) {
    this.patterns = translation.lfs ?? [];
    this.usesLfs = usesLfs(translation);
  }

  /** Undefined where the settings ask for no attributes. */
  static of(translation: Translation): AttributeRules | undefined {
    return translation.attributes || usesLfs(translation) ? new AttributeRules(translation) : undefined;
  }

  isLarge(size: number): boolean {
    return size > (this.translation.lfsOver ?? Infinity);
  }

  /** Why a path is for LFS, if it is. Subversion's own lines outrank the settings, as they do for Git. */
  tracking({ path, isLarge }: Pick<FileFacts, 'path' | 'isLarge'>, own: OwnAttributes): 'line' | 'size' | undefined {
    if (!this.usesLfs || NEVER_IN_LFS.includes(nameOf(path))) return undefined;
    const filter = own.size > 0 ? attributesAt(path, (dir) => own.get(dir)).get('filter') : undefined;
    if (filter !== undefined) return filter === 'lfs' ? 'line' : undefined;
    if (this.patterns.some((pattern) => matches(pattern, path))) return 'line';
    return isLarge ? 'size' : undefined;
  }

  /** Whether a path from the repository root would be for LFS, wherever in it a branch may begin. */
  mayTrack(path: Bytes, own: OwnAttributes): boolean {
    if (this.tracking({ path, isLarge: false }, own)) return true;
    const names = splitPath(path);
    const tails = names.map((_, depth) => names.slice(depth).join('/'));
    return this.patterns.some((pattern) => pattern.includes('/') && tails.some((tail) => matches(pattern, tail)));
  }

  /** The lines for the root of a branch. They hold for files that are yet to be added, too. */
  rootLines(): Bytes[] {
    const caught = NEVER_IN_LFS.filter((name) => this.patterns.some((pattern) => wildcard(nameOf(pattern))(name)));
    return [
      ...this.patterns.map((pattern) => `${quotePattern(pattern)} ${IN_LFS}`),
      ...caught.map((name) => `${name} ${NOT_IN_LFS}`),
    ];
  }

  /** The line that a file gets in its own directory, if any. */
  lineFor(file: FileFacts, own: OwnAttributes): Bytes | undefined {
    const attributes = this.attributesOf(file, own);
    return attributes && `${quotePattern(`/${escapeGlob(nameOf(file.path))}`)} ${attributes}`;
  }

  private attributesOf(file: FileFacts, own: OwnAttributes): Bytes | undefined {
    const tracking = this.tracking(file, own);
    // Git LFS would look for the object that it names.
    if (tracking && file.isPointerText()) return tracking === 'line' ? NOT_IN_LFS : undefined;
    if (tracking) return tracking === 'size' ? IN_LFS : undefined;
    if (!this.translation.attributes) return undefined;
    const style = BY_STYLE.get(file.props.get('svn:eol-style')?.trim() ?? '');
    return style ?? (isBinaryType(file.props.get('svn:mime-type')) ? 'binary' : undefined);
  }
}

export function usesLfs({ lfs, lfsOver }: Translation): boolean {
  return lfs !== undefined || lfsOver !== undefined;
}
