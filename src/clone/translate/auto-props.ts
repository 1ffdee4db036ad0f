import { type Bytes, fromBuffer } from '../../base/bytes.js';
import { type Content, looksBinary } from '../../base/content/content.js';
import { wildcard } from '../../base/text/wildcard.js';
import type { Props } from '../../svn/editor.js';

/** A pattern for file names, and the properties for the files that match: `name=value;name`. */
export type AutoProp = [Bytes, Bytes];

const FLAGS = ['svn:executable', 'svn:needs-lock'];
const MIME_PROBE = 1024;
const BINARY_SHARE = 0.85;
export const BINARY_TYPE = 'application/octet-stream';

/** The rules in a value of svn:auto-props. */
export function parseAutoProps(value: Bytes | undefined): AutoProp[] {
  return [...(value ?? '').matchAll(/^[ \t]*([^#=\s][^=\r\n]*)=(.*)$/gm)].map(([, pattern, props]) => [
    pattern.trim(),
    props,
  ]);
}

/** Reads `name=value;name`, in which a doubled semicolon stands for one. */
function parsePropList(list: Bytes): [Bytes, Bytes][] {
  return (list.match(/(?:;;|[^;])+/g) ?? []).flatMap((item): [Bytes, Bytes][] => {
    const [given, ...rest] = item.replaceAll(';;', ';').split('=');
    const name = given.trim();
    const value = rest
      .join('=')
      .trim()
      .replace(/^(["'])(.*)\1$/, '$2');
    return name && name !== 'svn:special' ? [[name, FLAGS.includes(name) ? '*' : value]] : [];
  });
}

/** The properties that `svn add` would give a file. Later rules override earlier ones. */
export function propsForNewFile(name: Bytes, content: Content, rules: AutoProp[]): Props {
  const props: Props = new Map();
  for (const [pattern, list] of rules)
    if (wildcard(pattern.toLowerCase())(name.toLowerCase()))
      for (const [key, value] of parsePropList(list)) props.set(key, value);
  const isBinary = readsAsBinary(content);
  if (isBinary && !props.has('svn:mime-type')) props.set('svn:mime-type', BINARY_TYPE);
  if (isBinary || isBinaryType(props.get('svn:mime-type'))) props.delete('svn:eol-style');
  return props;
}

export function isBinaryType(type: Bytes | undefined): boolean {
  return type !== undefined && !/^(text\/|image\/x-x(bit|pix)map)/.test(type);
}

/** The client's own test: a NUL near the start, or hardly any printable ASCII there. */
function readsAsBinary(content: Content): boolean {
  const start = fromBuffer(content.read(0, MIME_PROBE));
  return (
    looksBinary(content) ||
    (start !== '\xef\xbb\xbf' && start.replace(/[\x07-\x0d\x20-\x7f]/g, '').length > start.length * BINARY_SHARE)
  );
}
