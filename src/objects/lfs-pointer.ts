// The small text that Git LFS commits in place of a file.
import { fromBuffer } from '../base/bytes.js';
import { contentOf, digestOf, readAll, type Content } from '../base/content/content.js';

export interface LfsPointer {
  /** The SHA-256 of the real content. */
  readonly oid: string;
  readonly size: number;
}

export const LONGEST_POINTER = 1024;
/** As the specifications of Git LFS, and Mercurial's extension after it, have a pointer. */
const ANY_POINTER =
  /^version https:\/\/(git-lfs|hawser)\.github\.com\/spec\/v1\r?\n(.*\r?\n)*oid sha256:[0-9a-f]{64}\r?\n/;
/** With further lines, the object is what an extension made of the file. */
const PLAIN_POINTER = /^version \S+\r?\noid sha256:([0-9a-f]{64})\r?\nsize (\d{1,15})\r?\n$/;

export function isPointerText(content: Content): boolean {
  return content.size <= LONGEST_POINTER && ANY_POINTER.test(fromBuffer(readAll(content)));
}

/** Undefined unless the text points to an object that is the file itself. */
export function parsePointer(content: Content): LfsPointer | undefined {
  const match = isPointerText(content) ? PLAIN_POINTER.exec(fromBuffer(readAll(content))) : null;
  return match ? { oid: match[1], size: Number(match[2]) } : undefined;
}

export function pointerTo(content: Content): LfsPointer {
  return { oid: digestOf('sha256', content), size: content.size };
}

export function pointerText({ oid, size }: LfsPointer): Content {
  return contentOf(Buffer.from(`version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${size}\n`));
}

/** Git LFS makes no pointer to an empty file, nor to another pointer. */
export function canBePointedTo(content: Content): boolean {
  return content.size > 0 && !isPointerText(content);
}
