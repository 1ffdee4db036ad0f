import { percentDecode, type Bytes } from '../../base/bytes.js';
import { ancestorsOf } from '../../base/paths.js';
import type { LineKind } from '../../vcs/commit.js';
import { folded } from '../../vcs/names.js';
import type { TargetRules } from '../../vcs/target.js';
import type { Head } from '../state/head.js';

/** Leaves room, within a file name's 255 bytes, for what gets added to a ref's name. */
const LONGEST_PART = 200;

/** Gives each branch and tag a name of its own in the target. The first to ask gets the plain one, for good. */
export class LineNames {
  private readonly names = new Set<Bytes>();
  /** Each as it was first spelled. */
  private readonly folders = new Map<Bytes, Bytes>();

  constructor(
    { lines, mainBranch, remembered = [] }: Head,
    private readonly rules: TargetRules,
  ) {
    for (const { kind, name, isPast } of lines) if (!isPast) this.take(kind, name);
    for (const { kind, name } of remembered) if (kind && name) this.take(kind, name);
    this.take('branch', mainBranch);
  }

  assign(kind: LineKind, shortName: Bytes): Bytes {
    let name = kind === 'trunk' ? shortName : this.rules.escapeName(shortName);
    const stem = shorten(name.replaceAll('/', '%2F'));
    for (let count = 1; kind !== 'trunk' && !this.isFree(kind, name); count++)
      name = `${stem}@svn${count > 1 ? count : ''}`;
    this.take(kind, name);
    return name;
  }

  release(kind: LineKind, name: Bytes): void {
    this.names.delete(this.fold(keyOf(kind, name)));
  }

  isFree(kind: LineKind, name: Bytes): boolean {
    const key = keyOf(kind, name);
    const clashes =
      this.names.has(this.fold(key)) ||
      this.folders.has(this.fold(key)) ||
      ancestorsOf(key).some(
        (folder) => this.names.has(this.fold(folder)) || (this.folders.get(this.fold(folder)) ?? folder) !== folder,
      );
    const isTooLong = name.split('/').some((part) => part.length > LONGEST_PART + 16);
    return !clashes && !isTooLong && !this.rules.isReserved(kind, name);
  }

  private take(kind: LineKind, name: Bytes): void {
    const key = keyOf(kind, name);
    this.names.add(this.fold(key));
    for (const folder of ancestorsOf(key))
      if (!this.folders.has(this.fold(folder))) this.folders.set(this.fold(folder), folder);
  }

  private fold(key: Bytes): Bytes {
    return this.rules.foldsNames ? folded(key) : key;
  }
}

function keyOf(kind: LineKind, name: Bytes): Bytes {
  return `${kind === 'tag' ? 'tag' : 'branch'} ${name}`;
}

/** Cuts between characters. */
function shorten(name: Bytes): Bytes {
  return name.length <= LONGEST_PART ? name : name.slice(0, LONGEST_PART).replace(/[\xc0-\xff][\x80-\xbf]*$/, '');
}

/** What Git's users call the branch that is trunk to Subversion. */
export const TRUNK_NAMES = ['main', 'master', 'trunk'];

/** Whether `LineNames` can have given a name. */
export function isAssignedName(name: Bytes, rules: TargetRules): boolean {
  const stem = name.replace(/@svn\d*$/, '');
  return [name, stem].some(
    (each) => each !== '' && rules.escapeName(percentDecode(each)) === each.replaceAll('%2F', '/'),
  );
}
