// Keeps checkouts clean whatever the tracked attributes say of line endings, though blobs have Subversion's bytes.
import fs from 'node:fs';
import path from 'node:path';
import { fromBuffer, toBuffer, type Bytes } from '../../../base/bytes.js';
import { MEMORY_LIMIT, readAll } from '../../../base/content/content.js';
import { joinPath } from '../../../base/paths.js';
import { below, statBelow } from '../../../base/system/files.js';
import { ATTRIBUTES_FILE, attributesText } from '../../../objects/trees/attributes.js';
import type { CommitId } from '../../commit.js';
import type { History } from '../../history.js';
import { hasSection, writeSection } from '../../own-section.js';
import type { Checkable, TargetPlace } from '../../target.js';
import { plumbing, porcelain } from '../git-command.js';
import { attributeFilesOf, type AttributeFiles } from './attribute-files.js';
import { overridesFor, type AttributeTexts, type Override } from './attribute-section.js';
import { Worktree } from './worktree.js';

export class LineEndings {
  constructor(
    private readonly place: TargetPlace,
    private readonly history: History,
  ) {}

  async guard(checkable: Checkable): Promise<void> {
    const file = path.join(this.place.repository, 'info', 'attributes');
    const trees = Worktree.all(this.place);
    const lines = await this.section(trees, checkable);
    if (hasSection(file, lines)) return;
    const converted = await Promise.all(trees.map((tree) => this.convertedIn(tree)));
    writeSection(file, lines);
    for (const [index, { root }] of trees.entries()) await checkOutAgain(root, converted[index]);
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
    const current = checkouts.flatMap(({ tree, head, next }) => [
      ...overridesFor(this.stored(filesAt(next))),
      ...overridesFor(onDisk(tree.root, filesAt(head))),
    ]);
    const covered = new Set(current.map(({ pattern }) => pattern));
    const elsewhere = [...new Set(files.values())]
      .flatMap((set) => overridesFor(this.stored(set)))
      .filter(({ isNeeded, pattern }) => isNeeded && !covered.has(pattern));
    if (elsewhere.length === 0 && !current.some(({ isNeeded }) => isNeeded)) return [];
    // Another branch's rule must not convert a file here, so it gets what Git does with a file that has no rule.
    const setting = elsewhere.length > 0 ? await this.defaultSetting() : undefined;
    const lines = [...elsewhere.map((each) => ({ ...each, setting })), ...current].map(
      (each) => `${each.pattern} ${each.setting}`,
    );
    return [...new Set(lines.reverse())].reverse();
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
