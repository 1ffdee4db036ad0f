import { uint32 } from '../../base/bytes.js';
import { messageOf } from '../../base/errors.js';
import { ConnectionError, malformed } from '../errors.js';

/** What a login has agreed on to sign or encrypt all that follows. */
export interface Layer {
  /** The longest frame that the server takes. */
  limit: number;
  wrap(data: Buffer): Buffer;
  unwrap(frame: Buffer): Buffer;
  close?(): void;
}

/** Our side of one login. */
export interface Mechanic {
  /** What goes with the mechanism's name. */
  opening?: Buffer;
  step(challenge: Buffer): Buffer;
  /** Takes the server's last word, and gives the protection that was agreed on. */
  finish?(word: Buffer): Layer | undefined;
}

/** The longest frame that we take. */
export const LONGEST_FRAME = 65_536;
/** More than any mechanism adds to a message. */
const OVERHEAD = 256;

/** Cuts a stream into a layer's frames, each with its length in front, and puts the server's together again. */
export class Frames {
  private pending: Buffer = Buffer.alloc(0);
  /** The white space that ends the last message in the clear. */
  private skip = 1;

  constructor(readonly layer: Layer) {}

  seal(data: Buffer): Buffer {
    const size = Math.max(OVERHEAD, Math.min(this.layer.limit, LONGEST_FRAME) - OVERHEAD);
    const pieces: Buffer[] = [];
    for (let at = 0; at < data.length; at += size) {
      const frame = this.checked(() => this.layer.wrap(data.subarray(at, at + size)));
      pieces.push(uint32(frame.length), frame);
    }
    return Buffer.concat(pieces);
  }

  open(chunk: Buffer): Buffer {
    let data = Buffer.concat([this.pending, chunk.subarray(this.skip)]);
    if (chunk.length > 0) this.skip = 0;
    const plain: Buffer[] = [];
    while (data.length >= 4) {
      const end = 4 + data.readUInt32BE();
      if (end > 4 + LONGEST_FRAME + OVERHEAD)
        throw malformed('The server sent an encrypted message that is over the limit');
      if (end > data.length) break;
      plain.push(this.checked(() => this.layer.unwrap(data.subarray(4, end))));
      data = data.subarray(end);
    }
    this.pending = data;
    return Buffer.concat(plain);
  }

  /** A ticket may run out in the middle of a connection; the next one logs in anew. */
  private checked(work: () => Buffer): Buffer {
    try {
      return work();
    } catch (error) {
      throw new ConnectionError(`The protection of the connection failed: ${messageOf(error)}`);
    }
  }
}
