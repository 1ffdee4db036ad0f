import { hash } from 'node:crypto';
import os from 'node:os';
import { fromBuffer, type Bytes } from '../../base/bytes.js';
import { readAll } from '../../base/content/content.js';
import { joinPath, nameOf, relativeTo } from '../../base/paths.js';
import type { Revision } from '../../svn/editor.js';
import { listTree, readWhole, type TreeListing } from '../../svn/reading.js';
import type { Session } from '../../svn/session.js';
import { isLinkText } from '../../svn/special.js';
import { expectLines, type ExpectedFile } from './expected-attributes.js';
import { canTakeLines } from './generated-lines.js';
import type { TreeRules } from './tree-rules.js';

/** The files that a commit for a directory must have, worked out from a listing with properties and checksums. */
export async function expectedFiles(
  session: Session,
  root: Bytes,
  revision: Revision,
  rules: TreeRules,
): Promise<Map<Bytes, ExpectedFile>> {
  const listing = await listTree(session, root, revision, (name) => rules.target.refuses(name, 'directory'));
  return expectedIn(session, { root, revision, listing, place: '' }, rules);
}

/** The same for a directory that has been listed, and that stands at `place` in the commit. */
export async function expectedIn(
  session: Session,
  { root, revision, listing, place }: { root: Bytes; revision: Revision; listing: TreeListing; place: Bytes },
  rules: TreeRules,
): Promise<Map<Bytes, ExpectedFile>> {
  const { files, directories, occupied } = listing;
  const expected = new Map<Bytes, ExpectedFile>();
  for (const [inner, { props, md5 }] of files) {
    const path = joinPath(place, inner);
    const isLink =
      props.has('svn:special') &&
      isLinkText((await readWhole(session, joinPath(root, inner), revision, os.tmpdir())).content);
    const mode = isLink ? 'symlink' : props.has('svn:executable') ? 'executable' : 'file';
    const check = isLink ? undefined : rules.target.textCheckFor?.(nameOf(path));
    if (check?.((await readWhole(session, joinPath(root, inner), revision, os.tmpdir())).content)) continue;
    if (rules.shows(path) && !rules.target.refuses(nameOf(path), mode)) expected.set(path, { mode, md5, props });
  }
  for (const [path, file] of expected) {
    if (file.mode === 'symlink' || !rules.sharedFiles.includes(nameOf(path))) continue;
    const { content } = await readWhole(session, joinPath(root, relativeTo(path, place)), revision, os.tmpdir());
    if (canTakeLines(content)) file.text = fromBuffer(readAll(content));
  }
  const { ignoreFile } = rules.target;
  if (rules.sharedFiles.includes(ignoreFile) && (place || !directories.has(ignoreFile)))
    for (const path of new Set(
      [...(place ? [] : [ignoreFile]), ...expected.keys()].filter((each) => nameOf(each) === ignoreFile),
    ))
      expectLines(expected, path, path === ignoreFile ? rules.ignoresIn(directories) : []);
  const added = [...(place ? [] : rules.generated(directories, directories))].filter(
    ([name]) => !files.has(name) && !directories.has(name),
  );
  for (const inner of rules.placeholder ? directories.keys() : []) {
    const path = joinPath(place, inner);
    if (path && !occupied.has(inner) && rules.shows(path))
      added.push([joinPath(path, rules.placeholder!), Buffer.alloc(0)]);
  }
  for (const [path, data] of added) if (data) expected.set(path, { mode: 'file', md5: hash('md5', data) });
  return expected;
}
