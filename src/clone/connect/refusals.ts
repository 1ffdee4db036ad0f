// What this process knows of the logins that servers have turned down. A schedule must not lock an account by trying a
// wrong password again and again, nor give up a good one because a server stumbled.
import { hash } from 'node:crypto';
import type { Login } from '../../svn/session.js';

const FIRST_REST = 30 * 60_000;
const LONGEST_REST = 8 * 60 * 60_000;

interface Record {
  /** Since it was last accepted. */
  refusals: number;
  restsUntil: number;
}

const records = new Map<string, Record>();

/** The refusals that one run has met or heeds. */
export class Refusals {
  private readonly own = new Set<string>();

  isRefused(realm: string, login: Login): boolean {
    return this.own.has(keyOf(realm, login)) || this.restOf(realm, login) !== undefined;
  }

  /** When a login is next tried, if that is not simply in the next run. */
  restOf(realm: string, login: Login): Date | undefined {
    const end = records.get(keyOf(realm, login))?.restsUntil ?? 0;
    return end > Date.now() ? new Date(end) : undefined;
  }

  accept(realm: string, login: Login): void {
    records.set(keyOf(realm, login), { refusals: 0, restsUntil: 0 });
  }

  /** Gives the number of refusals in a row. A login that worked until now stays good for one more try. */
  refuse(realm: string, login: Login): number {
    const key = keyOf(realm, login);
    const known = records.get(key);
    if (known && this.own.has(key)) return known.refusals;
    const refusals = (known?.refusals ?? 0) + 1;
    const rest = refusals < 2 ? 0 : Math.min(LONGEST_REST, FIRST_REST * 2 ** (refusals - 2));
    records.set(key, { refusals, restsUntil: Date.now() + rest });
    if (known?.refusals !== 0) this.own.add(key);
    return refusals;
  }
}

function keyOf(realm: string, { username, password }: Login): string {
  return hash('sha256', JSON.stringify([realm, username, password]));
}
