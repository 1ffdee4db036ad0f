// The properties of revisions. People edit them, so what is read here is kept for one request only.
import fs from 'node:fs';
import { unlessMissing } from '../../base/system/files.js';
import type { Props, Revision } from '../editor.js';
import { malformed } from '../errors.js';
import { expandZlib } from '../svndiff/decoder.js';
import { NumberReader } from '../svndiff/window.js';
import type { FsfsPlace } from './format.js';
import { looseFile, packOf, parseHash } from './format.js';

/** An edit may split a pack between our reading the manifest and opening the file that it names. */
const MOST_TRIES = 10;
const LARGEST_PACK = 2 ** 30;

export class RevisionProps {
  private pack?: { first: Revision; lists: Buffer[] };

  constructor(private readonly place: FsfsPlace) {}

  of(revision: Revision): Props {
    const list =
      this.inPack(revision) ??
      unlessMissing(() => fs.readFileSync(looseFile(this.place, 'revprops', revision))) ??
      this.readPack(revision);
    return parseHash(list);
  }

  private inPack(revision: Revision): Buffer | undefined {
    return this.pack?.lists[revision - this.pack.first];
  }

  private readPack(revision: Revision): Buffer {
    const { directory, first } = packOf(this.place, 'revprops', revision);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      // Those of r0 are never packed.
      const name = fs.readFileSync(`${directory}/manifest`, 'latin1').split('\n')[revision - Math.max(1, first)] ?? '';
      const data = /^\d+\.\d+$/.test(name) ? unlessMissing(() => fs.readFileSync(`${directory}/${name}`)) : undefined;
      this.pack = data && parsePack(expanded(data));
      const list = this.inPack(revision);
      if (list) return list;
    }
    throw malformed(`The properties of r${revision} are missing from their pack`);
  }
}

function expanded(data: Buffer): Buffer {
  const reader = new NumberReader(data);
  const size = reader.next();
  const body = data.subarray(reader.at);
  if (size < 0 || size > LARGEST_PACK) throw malformed('A pack of revision properties is damaged');
  return body.length === size ? body : expandZlib(body, size);
}

/** Lines with the first revision, the count and each size; an empty line; and then the lists. */
function parsePack(data: Buffer): { first: Revision; lists: Buffer[] } {
  const end = data.indexOf('\n\n');
  const [first, count, ...sizes] = data.toString('latin1', 0, end).split('\n').map(Number);
  if (sizes.length !== count || !sizes.every(Number.isSafeInteger))
    throw malformed('A pack of revision properties is damaged');
  let at = end + 2;
  return { first, lists: sizes.map((size) => data.subarray(at, (at += size))) };
}
