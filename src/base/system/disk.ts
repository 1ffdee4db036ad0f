// What a disk can do, found out by trying it.
import fs from 'node:fs';
import path from 'node:path';
import { isText, toText, type Bytes } from '../bytes.js';
import { SCRATCH_PREFIX } from '../content/content.js';
import { systemCode } from '../errors.js';
import { below } from './files.js';

/** More than this is too long for some file systems. */
const SHORT = 140;
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)([1-9]|\xc2[\xb9\xb2\xb3])) *(\.|$)/i;
const ODD = /[\0-\x1f<>:"\\|?*]|[. ]$/;

export function mayBeTooLong(name: Bytes): boolean {
  return name.length > SHORT;
}

export function isDeviceName(name: Bytes): boolean {
  return DEVICE.test(name);
}

export function isForbiddenOnWindows(name: Bytes): boolean {
  return ODD.test(name) || isDeviceName(name);
}

/** Each question is tried once, on files that are made in `directory` and removed again. */
export class Disk {
  private readonly answers = new Map<string, boolean>();

  constructor(private readonly directory: string) {}

  get hasModes(): boolean {
    return this.ask('modes', (scratch) => {
      const file = path.join(scratch, 'file');
      const isExecutable = (): boolean => (fs.statSync(file).mode & 0o100) !== 0;
      fs.writeFileSync(file, '', { mode: 0o644 });
      if (isExecutable()) return false;
      fs.chmodSync(file, 0o744);
      return isExecutable();
    });
  }

  get hasLinks(): boolean {
    return this.ask('links', (scratch) => {
      fs.symlinkSync('target', path.join(scratch, 'link'));
      return fs.lstatSync(path.join(scratch, 'link')).isSymbolicLink();
    });
  }

  get ignoresCase(): boolean {
    return this.takesForOne('case', 'CASE');
  }

  /** Whether a letter with an accent is the same whether it is written as one character or as two. */
  get ignoresComposition(): boolean {
    return this.takesForOne('\u00e4', 'a\u0308');
  }

  holds(name: Bytes): boolean {
    if (process.platform === 'win32' && (isForbiddenOnWindows(name) || !isText(name))) return false;
    if (!mayBeTooLong(name) && !isForbiddenOnWindows(name)) return true;
    return this.ask(`holds ${name}`, (scratch) => {
      fs.writeFileSync(below(scratch, name), '');
      const [listed] = fs.readdirSync(scratch);
      return listed.normalize() === toText(name).normalize();
    });
  }

  private takesForOne(name: string, other: string): boolean {
    return this.ask(name, (scratch) => {
      fs.writeFileSync(path.join(scratch, name), '');
      return fs.existsSync(path.join(scratch, other));
    });
  }

  private ask(question: string, attempt: (scratch: string) => boolean): boolean {
    if (!this.answers.has(question)) {
      const scratch = fs.mkdtempSync(path.join(this.directory, SCRATCH_PREFIX));
      try {
        this.answers.set(question, attempt(scratch));
      } catch (error) {
        if (/^E(NOSPC|DQUOT|IO|MFILE|NFILE)$/.test(systemCode(error) ?? '')) throw error;
        this.answers.set(question, false);
      } finally {
        fs.rmSync(scratch, { recursive: true, force: true });
      }
    }
    return this.answers.get(question)!;
  }
}

/** The disk of a working tree. It is tried in `home` if that is on the same one, so that the tree stays untouched. */
export function diskOf(root: string, home: string): Disk {
  return new Disk(fs.statSync(root).dev === fs.statSync(home).dev ? home : root);
}
