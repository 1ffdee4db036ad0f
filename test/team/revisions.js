// Subversion's history, as `svnadmin dump` tells it.
import fs from 'node:fs';
import { isStamp, isWithin } from './marks.js';

const BRANCH_PATH = /^(?:trunk|branches\/([^/]+))(?:\/|$)/;

/** The branch that a path is in, or undefined. */
function branchAt(path) {
  const match = BRANCH_PATH.exec(path);
  return match ? (match[1] ?? 'trunk') : undefined;
}

function* recordsOf(dump) {
  for (let at = 0; ;) {
    while (dump[at] === '\n') at++;
    if (at >= dump.length) return;
    const end = dump.indexOf('\n\n', at);
    const rows = dump.slice(at, end).split('\n');
    const headers = Object.fromEntries(rows.map((row) => row.split(': ')));
    const textStart = end + 2 + Number(headers['Prop-content-length'] ?? 0);
    at = textStart + Number(headers['Text-content-length'] ?? 0);
    const text = 'Text-content-length' in headers ? dump.slice(textStart, at) : undefined;
    yield { headers, block: dump.slice(end + 2, textStart), text };
  }
}

function propsOf(block) {
  const props = {};
  const start = /K \d+\n(.*)\nV (\d+)\n/y;
  for (let match; (match = start.exec(block)); start.lastIndex += Number(match[2]) + 1)
    props[match[1]] = block.slice(start.lastIndex, start.lastIndex + Number(match[2]));
  return props;
}

export class Revisions {
  /** By number: `{ number, props, files, branches, source }`. `source` is what a new branch was copied from. */
  all = [];

  constructor(repository) {
    this.repository = repository;
  }

  get youngest() {
    return this.all.length - 1;
  }

  /** What `svnlook youngest` prints, without the cost of a process. */
  youngestOnDisk() {
    return parseInt(fs.readFileSync(`${this.repository.directory}/db/current`, 'latin1'));
  }

  /** Reads the revisions that are new, and gives them. */
  update() {
    const known = this.all.length;
    const dump = this.repository.dump('--incremental', '-r', `${Math.max(known - 1, 0)}:HEAD`).toString('latin1');
    let revision;
    for (const { headers, block, text } of recordsOf(dump)) {
      const number = Number(headers['Revision-number']);
      if (number >= known) {
        revision = { number, props: propsOf(block), files: { ...this.all.at(-1)?.files }, branches: new Set() };
        this.all.push(revision);
      } else if (revision && 'Node-path' in headers) this.#apply(revision, headers, text);
    }
    return this.all.slice(known);
  }

  #apply(revision, headers, text) {
    const { files } = revision;
    const { 'Node-path': path, 'Node-copyfrom-path': from, 'Node-copyfrom-rev': number } = headers;
    revision.branches.add(branchAt(path));
    if (['delete', 'replace'].includes(headers['Node-action']))
      for (const name of Object.keys(files)) if (isWithin(name, path)) delete files[name];
    if (from !== undefined) {
      for (const [name, content] of Object.entries(this.all[number].files))
        if (isWithin(name, from)) files[path + name.slice(from.length)] = content;
      if (/^branches\/[^/]+$/.test(path)) revision.source = this.newest(branchAt(from), Number(number));
    }
    if (text !== undefined) files[path] = text;
  }

  /** The last revision that touched a branch, up to `limit`. */
  newest(branch, limit = this.youngest) {
    return this.all.findLast(({ number, branches }) => number <= limit && branches.has(branch));
  }

  files(branch, number = this.youngest) {
    const entries = Object.entries(this.all[number].files).filter(
      ([path]) => branchAt(path) === branch && !isStamp(path),
    );
    return Object.fromEntries(entries.map(([path, text]) => [path.replace(BRANCH_PATH, ''), text]));
  }
}
