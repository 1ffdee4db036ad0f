import zlib from 'node:zlib';
import type { Content } from '../../base/content/content.js';
import type { DeltaSink } from '../editor.js';
import { diffWindow, encodeNumber, WINDOW_SIZE, type DeltaWindow } from './window.js';

const COMPRESS_FROM = 512;

/** The windows that turn one text into another. Views advance in step, since servers read a base only forwards. */
export function* windowsBetween(base: Content, result: Content): Generator<DeltaWindow> {
  for (let at = 0; at < result.size; at += WINDOW_SIZE) {
    yield diffWindow(Math.min(at, base.size), base.read(at, at + WINDOW_SIZE), result.read(at, at + WINDOW_SIZE));
  }
}

/** A sink that writes svndiff 0, or 1 if `compress`. */
export function svndiffEncoder(
  { compress }: { compress: boolean },
  write: (data: Buffer) => void,
  end: () => void,
): DeltaSink {
  write(Buffer.from(compress ? 'SVN\x01' : 'SVN\x00'));
  return {
    write(window) {
      const sections = [window.instructions, window.newData].map((data) => (compress ? squeeze(data) : data));
      const sizes = [window.sourceOffset, window.sourceLength, window.targetLength, ...sections.map((s) => s.length)];
      write(Buffer.concat([Buffer.from(sizes.flatMap(encodeNumber)), ...sections]));
    },
    end,
  };
}

function squeeze(data: Buffer): Buffer {
  const packed = data.length < COMPRESS_FROM ? data : zlib.deflateSync(data);
  return Buffer.concat([Buffer.from(encodeNumber(data.length)), packed.length < data.length ? packed : data]);
}
