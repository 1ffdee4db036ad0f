// What stays the same when a commit is rebased, picked or grafted.
import { hash } from 'node:crypto';
import { toBuffer, type Bytes } from '../base/bytes.js';

export interface Fingerprint {
  /** 16 hexadecimal digits for the author, the author's date and the message. Unrelated commits may share them. */
  key: string;
  /** Whether the commit shows that it was made from another. */
  isCopy: boolean;
}

const PICK_NOTE = /^\((cherry picked from commit|grafted from) [0-9a-f]{40}\)/gm;

export function fingerprintKey({ author, time, message }: Record<'author' | 'time' | 'message', Bytes>): string {
  const words = message.replace(PICK_NOTE, '').replace(/[ \t\r\n]/g, '');
  return hash('sha1', toBuffer(`${author}\n${time}\n${words}`)).slice(0, 16);
}
