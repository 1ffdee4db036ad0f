// What both kinds of working tree need in order to move whole or not at all, even across a crash.
import fs from 'node:fs';
import path from 'node:path';
import { toText } from '../base/bytes.js';
import { MEMORY_LIMIT } from '../base/content/content.js';
import { BridgeError, hasCode } from '../base/errors.js';
import { ancestorsOf } from '../base/paths.js';
import { below, moveFile, statBelow, writeDurably } from '../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../base/system/json-file.js';
import { fenced } from '../base/system/lease.js';
import type { FileChange, FileNode } from '../objects/trees/tree.js';
import type { BranchMove } from './refs.js';

/** Writes a move down before it touches a working tree, so that the next run can finish it. */
export class CheckoutJournal {
  private readonly file: string;

  constructor(private readonly bridgeDir: string) {
    this.file = path.join(bridgeDir, 'checkout.json');
  }

  get unfinished(): BranchMove | undefined {
    return readJsonFile<BranchMove>(this.file);
  }

  /** When the unfinished move began. */
  get since(): number | undefined {
    return fs.statSync(this.file, { throwIfNoEntry: false })?.mtimeMs;
  }

  begin(move: BranchMove): void {
    writeDurably(this.file, JSON.stringify(move));
  }

  end(): void {
    fs.rmSync(fenced(this.file));
  }

  /** Whatever the move left half done then counts as a person's own changes. */
  forgetIfDamaged(): void {
    if (!unlessDamaged(() => this.unfinished)) fs.rmSync(fenced(this.file), { force: true });
  }

  assertFinished(): void {
    if (this.unfinished)
      throw new BridgeError(
        'target',
        'The working tree is half updated.',
        'Put right what the warning names, then sync again.',
      );
  }

  /**
   * Takes the files of an interrupted update out of the way, and has `redo` complete it. A file that is neither version,
   * nor a part of the new one, was edited since, and is put aside. Gives warnings; after a failure the branch stays blocked.
   */
  async finish(root: string, changes: FileChange[], redo: () => Promise<void>): Promise<string[]> {
    const refuge = path.join(this.bridgeDir, 'rescued', String(Date.now()));
    const warnings = changes
      .filter((change) => clear(root, change, refuge))
      .map((change) => `${toText(change.path)} was edited during an interrupted update. That version is in ${refuge}.`);
    const said = await complaintOf(redo);
    if (said) return [...warnings, `An interrupted update of the working tree could not be finished: ${said}`];
    this.end();
    return warnings;
  }
}

/** What Git or Mercurial said against an action, if it failed. */
export async function complaintOf(action: () => Promise<unknown>): Promise<string | undefined> {
  try {
    await action();
    return undefined;
  } catch (error) {
    if (!hasCode(error, 'target')) throw error;
    return error.message;
  }
}

/** Says whether the file had to be rescued. */
function clear(root: string, { path: file, before, after }: FileChange, refuge: string): boolean {
  if (ancestorsOf(file).some((folder) => !statBelow(root, folder)?.isDirectory())) return false;
  const stat = statBelow(root, file);
  if (!stat || stat.isDirectory()) return false;
  const onDisk = below(root, file);
  const data = stat.isSymbolicLink()
    ? fs.readlinkSync(onDisk, 'buffer')
    : stat.size <= MEMORY_LIMIT
      ? fs.readFileSync(onDisk)
      : undefined;
  if (data && (startsWith(after, data) || (before?.content().size === data.length && startsWith(before, data)))) {
    fs.rmSync(onDisk);
    return false;
  }
  const saved = path.join(refuge, toText(file));
  fs.mkdirSync(path.dirname(saved), { recursive: true });
  moveFile(onDisk, saved);
  return true;
}

function startsWith(file: FileNode | undefined, data: Buffer): boolean {
  return file !== undefined && file.content().read(0, data.length).equals(data);
}
