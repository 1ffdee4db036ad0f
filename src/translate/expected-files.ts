import { hash } from 'node:crypto';
import os from 'node:os';
import { fromBuffer, type Bytes } from '../base/bytes.js';
import { readAll } from '../base/content.js';
import { joinPath, nameOf } from '../base/paths.js';
import type { Revision } from '../svn/editor.js';
import { listTree, readWhole } from '../svn/reading.js';
import type { Session } from '../svn/session.js';
import { isLinkText } from '../svn/special.js';
import { expectLines, type ExpectedFile } from './expected-attributes.js';
import { canTakeLines } from './generated-lines.js';
import { TreeRules } from './tree-rules.js';

/** The files that a commit for a directory must have, worked out from a listing with properties and checksums. */
export async function expectedFiles(
  session: Session,
  root: Bytes,
  revision: Revision,
  rules: TreeRules,
): Promise<Map<Bytes, ExpectedFile>> {
  const { files, directories, occupied } = await listTree(session, root, revision, (name) =>
    rules.target.refuses(name, 'directory'),
  );
  const expected = new Map<Bytes, ExpectedFile>();
  for (const [path, { props, md5 }] of files) {
    const isLink =
      props.has('svn:special') &&
      isLinkText((await readWhole(session, joinPath(root, path), revision, os.tmpdir())).content);
    const mode = isLink ? 'symlink' : props.has('svn:executable') ? 'executable' : 'file';
    if (rules.shows(path) && !rules.target.refuses(nameOf(path), mode)) expected.set(path, { mode, md5, props });
  }
  for (const [path, file] of expected) {
    if (file.mode === 'symlink' || !rules.sharedFiles.includes(nameOf(path))) continue;
    const { content } = await readWhole(session, joinPath(root, path), revision, os.tmpdir());
    if (canTakeLines(content)) file.text = fromBuffer(readAll(content));
  }
  const { ignoreFile } = rules.target;
  if (rules.sharedFiles.includes(ignoreFile) && !directories.has(ignoreFile))
    for (const path of new Set([ignoreFile, ...expected.keys()].filter((each) => nameOf(each) === ignoreFile)))
      expectLines(expected, path, path === ignoreFile ? rules.ignoresIn(directories) : []);
  const added = [...rules.generated(directories, directories)].filter(
    ([name]) => !files.has(name) && !directories.has(name),
  );
  for (const path of rules.placeholder ? directories.keys() : [])
    if (path && !occupied.has(path) && rules.shows(path))
      added.push([joinPath(path, rules.placeholder!), Buffer.alloc(0)]);
  for (const [path, data] of added) if (data) expected.set(path, { mode: 'file', md5: hash('md5', data) });
  return expected;
}
