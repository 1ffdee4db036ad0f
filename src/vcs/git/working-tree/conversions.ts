// Keeps checkouts clean whatever the tracked attributes say of line endings, encodings and filters, though blobs have Subversion's bytes.
import fs from 'node:fs';
import path from 'node:path';
import { type Bytes, fromBuffer, toBuffer, toText } from '../../../base/bytes.js';
import { MEMORY_LIMIT, readAll } from '../../../base/content/content.js';
import { joinPath } from '../../../base/paths.js';
import { below, statBelow } from '../../../base/system/files.js';
import { ATTRIBUTES_FILE, attributesText } from '../../../objects/trees/attributes.js';
import type { CommitId } from '../../commit.js';
import type { History } from '../../history.js';
import { hasSection, writeSection } from '../../own-section.js';
import type { Checkable, TargetPlace } from '../../target.js';
import { plumbing, porcelain } from '../git-command.js';
import { isOn, readConfig } from '../refs/svn-remotes.js';
import { type AttributeFiles, attributeFilesOf } from './attribute-files.js';
import {
  type AttributeTexts,
  filterOverrides,
  NO_CONVERSIONS,
  type Override,
  overridesFor,
} from './attribute-section.js';
import { Worktree } from './worktree.js';

export class Conversions {
  /** Those that are turned off. */
  private readonly filters = new Set<Bytes>();

  constructor(
    private readonly place: TargetPlace,
    private readonly history: History,
  ) {}

  async guard(checkable: Checkable): Promise<string[]> {
    const file = path.join(this.place.repository, 'info', 'attributes');
    const trees = Worktree.all(this.place);
    const lines = await this.section(trees, checkable);
    if (hasSection(file, lines)) return [];
    const converted = await Promise.all(
      trees.map(async (tree) => [...(await this.convertedIn(tree)), ...(await withIdent(tree))]),
    );
    writeSection(file, lines);
    for (const [index, { root }] of trees.entries()) await checkOutAgain(root, converted[index]);
    return [...this.filters].map(
      (name) =>
        `Git's filter ${toText(name)} is turned off here, so that Subversion gets the files as they are on the disk. To keep it, set filter.${toText(name)}.required.`,
    );
  }

  /** One file serves every checkout, and must hold after `git switch` too. The rules of what is checked out come last. */
  private async section(trees: Worktree[], { followed, plain, local, moves }: Checkable): Promise<Bytes[]> {
    const heads = new Map([...followed, ...[...local].map(([name, head]) => [`:${name}`, head] as const)]);
    const checkouts: { tree: Worktree; head?: CommitId; next?: CommitId }[] = [];
    for (const tree of trees) {
      const branch = tree.branch();
      const head = branch === undefined ? await tree.head() : local.get(branch);
      const next = moves.find(({ name }) => name === branch)?.to;
      if (head) heads.set(`::${tree.root}`, head);
      if (next) heads.set(`:::${tree.root}`, next);
      checkouts.push({ tree, head, next });
    }
    const files = attributeFilesOf(heads, plain, this.history, this.place.bridgeDir);
    const filesAt = (commit?: CommitId): AttributeFiles => (commit ? files.get(commit)! : []);
    const checkedOut = checkouts.flatMap(({ tree, head, next }) => [
      this.stored(filesAt(next)),
      onDisk(tree.root, filesAt(head)),
    ]);
    const others = [...new Set(files.values())].map((set) => this.stored(set));
    const lines = [
      ...(trees.length > 0 ? [NO_CONVERSIONS] : []),
      ...(await this.filterLines([...others, ...checkedOut])),
      ...(await this.endingLines(checkedOut, others)),
    ];
    return [...new Set(lines.reverse())].reverse();
  }

  /** A filter that is required, such as that of Git LFS or of an encryption, makes what Subversion is meant to get. */
  private async filterLines(sets: AttributeTexts[]): Promise<Bytes[]> {
    const withFilters = sets.filter((texts) => texts.some(([, text]) => /filter=(?!lfs\b)/.test(text)));
    if (withFilters.length === 0) return [];
    const config = await readConfig(this.place.repository);
    const isUnwanted = (name: Bytes): boolean => {
      const key = `filter.${toText(name)}`;
      const isDefined = ['clean', 'smudge', 'process'].some((step) => config.has(`${key}.${step}`));
      if (isDefined && name !== 'lfs' && !isOn(config, `${key}.required`)) this.filters.add(name);
      return this.filters.has(name);
    };
    return withFilters.flatMap((texts) => filterOverrides(texts, isUnwanted));
  }

  private async endingLines(checkedOut: AttributeTexts[], others: AttributeTexts[]): Promise<Bytes[]> {
    const current = checkedOut.flatMap(overridesFor);
    const covered = new Set(current.map(({ pattern }) => pattern));
    const elsewhere = others.flatMap(overridesFor).filter(({ isNeeded, pattern }) => isNeeded && !covered.has(pattern));
    if (elsewhere.length === 0 && !current.some(({ isNeeded }) => isNeeded)) return [];
    // Another branch's rule must not convert a file here, so it gets what Git does with a file that has no rule.
    const setting = elsewhere.length > 0 ? await this.defaultSetting() : undefined;
    return [...elsewhere.map((each) => ({ ...each, setting })), ...current].map(
      (each) => `${each.pattern} ${each.setting}`,
    );
  }

  private async defaultSetting(): Promise<Override['setting']> {
    const autocrlf = await porcelain(this.place.repository, ['config', '--get', '--default=false', 'core.autocrlf']);
    return /^(false|no|off|0)$/i.test(autocrlf.trim()) ? '-text' : 'text=auto';
  }

  private stored(files: AttributeFiles): AttributeTexts {
    const { objects } = this.history;
    return files.map(([dir, id]) => [
      dir,
      attributesText({ kind: 'file', mode: 'file', id, content: () => objects.read(id) }),
    ]);
  }

  /** The unedited files that Git wrote with CRLF throughout, and that it will no longer convert back. */
  private async convertedIn({ root }: Worktree): Promise<Bytes[]> {
    const rows = fromBuffer(await plumbing(root, ['ls-files', '--stage', '--eol', '-z'])).split('\0');
    return rows.flatMap((row) => {
      const [, id, file] = /^100\d+ (\w+) 0\ti\/(?:mixed|-text) +\S+ +attr\/text(?: [^\t]*)?\t(.*)$/s.exec(row) ?? [];
      const written = file && smallFile(root, file);
      if (!written) return [];
      const blob = fromBuffer(readAll(this.history.objects.read(id)));
      return written !== blob && written === blob.replace(/(?<!\r)\n/g, '\r\n') ? [file] : [];
    });
  }
}

/** The unedited files in which Git has expanded `$Id$`. */
async function withIdent({ root }: Worktree): Promise<Bytes[]> {
  const listed = async (...flags: string[]): Promise<Bytes[]> =>
    fromBuffer(
      await plumbing(root, ['--no-literal-pathspecs', 'ls-files', '-z', ...flags, '--', ':(attr:ident)']),
    ).split('\0');
  const all = (await listed()).filter((file) => file && statBelow(root, file));
  const edited = new Set(all.length > 0 ? await listed('--modified') : []);
  return all.filter((file) => !edited.has(file));
}

/** With the edits that are not committed yet. */
function onDisk(root: string, tracked: AttributeFiles): AttributeTexts {
  const directories = new Set(['', ...tracked.map(([dir]) => dir)]);
  return [...directories].map((dir) => [dir, smallFile(root, joinPath(dir, ATTRIBUTES_FILE)) ?? '']);
}

function smallFile(root: string, file: Bytes): Bytes | undefined {
  const stat = statBelow(root, file);
  return stat?.isFile() && stat.size <= MEMORY_LIMIT ? fs.readFileSync(below(root, file), 'latin1') : undefined;
}

async function checkOutAgain(root: string, files: Bytes[]): Promise<void> {
  if (files.length === 0) return;
  // Git passes over a file whose size and time it knows.
  for (const file of files) fs.utimesSync(below(root, file), 0, 0);
  await plumbing(root, ['checkout-index', '--force', '--index', '-z', '--stdin'], toBuffer(files.join('\0')));
}
