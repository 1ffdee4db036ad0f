// The options that Git gives a remote helper.
import { toText, type Bytes } from '../../base/bytes.js';
import { addTo } from '../../base/collections.js';
import type { Terminal } from '../terminal.js';

/** Those that need no more than to be noted. Git checks `force-if-includes` by itself. */
const NOTED = [
  ...['verbosity', 'progress', 'family', 'cloning', 'followtags', 'check-connectivity', 'update-shallow'],
  ...['dry-run', 'push-option', 'cas', 'force-if-includes', 'atomic', 'depth', 'filter'],
];
const SHALLOW = ['deepen-since', 'deepen-not'];

export class HelperOptions {
  private readonly given = new Map<string, Bytes[]>();

  constructor(private readonly terminal: Terminal) {}

  /** Gives the answer for Git. */
  set(text: Bytes): string {
    const [name, value = ''] = text.split(/ (.*)/s);
    // Git asks for a depth of 0, which is all of history, when it follows tags.
    if (name === 'depth' && value === '0') return 'ok';
    if (name === 'pushcert') return value === 'true' ? 'error Subversion takes no signed pushes' : 'ok';
    if (SHALLOW.includes(name))
      this.terminal.warn(
        'That limit is ignored. For less history, clone with --depth or `-c revbridge.start=REVISION`.',
      );
    if (name === 'filter' && !this.hasFilter)
      this.terminal.warn(
        'The filter is ignored, since later revisions build on the texts. For less, clone with --depth 1.',
      );
    if (!NOTED.includes(name)) return 'unsupported';
    addTo(this.given, name, unquoted(value));
    this.terminal.mute({ info: this.last('verbosity') === '0', progress: this.last('progress') === 'false' });
    return 'ok';
  }

  isOn(name: string): boolean {
    return this.last(name) === 'true';
  }

  /** Git asks for the largest number with `--unshallow`. */
  get depth(): number | undefined {
    const depth = Number(this.last('depth'));
    return depth > 0 && depth < 2 ** 31 - 1 ? depth : undefined;
  }

  get hasFilter(): boolean {
    return this.given.has('filter');
  }

  /** What was given with `git push -o`. */
  get pushOptions(): string[] {
    return (this.given.get('push-option') ?? []).map(toText);
  }

  /** Whether `--force-with-lease` covers a ref. Git has held the lease against the list. */
  hasLease(ref: Bytes): boolean {
    return this.given.get('cas')?.some((lease) => lease.startsWith(`${ref}:`)) ?? false;
  }

  private last(name: string): Bytes | undefined {
    return this.given.get(name)?.at(-1);
  }
}

/** Undoes Git's quoting in the style of C. */
function unquoted(text: Bytes): Bytes {
  if (!text.startsWith('"')) return text;
  const letters: Record<string, string> = { a: '\x07', b: '\b', t: '\t', n: '\n', v: '\v', f: '\f', r: '\r' };
  return text
    .slice(1, -1)
    .replace(/\\([0-7]{3}|.)/g, (_all, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code, 8)) : (letters[code] ?? code),
    );
}
