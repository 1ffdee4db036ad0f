// A clone's commits lack what its filters leave out, and have files of the bridge's own. Neither may reach Subversion.
import path from 'node:path';
import type { Bytes } from '../../base/bytes.js';
import { toBuffer } from '../../base/bytes.js';
import { BridgeError } from '../../base/errors.js';
import { joinPath, nameOf } from '../../base/paths.js';
import type { Place } from '../../clone/place.js';
import { isClone } from '../../clone/place.js';
import { readHead } from '../../clone/state/formats.js';
import { splitShared } from '../../clone/translate/generated-lines.js';
import { TreeRules } from '../../clone/translate/tree-rules.js';
import type { FileNode } from '../../objects/trees/tree.js';
import { fileOf } from '../../objects/trees/tree.js';
import { rulesOf } from '../../vcs/open.js';

const MAY_HAVE_GENERATED_LINES = ['.gitattributes', '.gitignore', '.hgignore'];

/** Tells the paths of a source that stay as Subversion has them. `prefix` is where the source is in the repository. */
export function untouchedIn(place: Place | undefined, prefix: Bytes): (path: Bytes) => boolean {
  if (!place || !isClone(place)) return () => false;
  const { translation } = readHead(path.join(place.bridgeDir, 'state', 'head.json'));
  const rules = new TreeRules(rulesOf(place.vcs), translation);
  if (rules.writesExternals)
    throw new BridgeError(
      'usage',
      "This clone has the files of externals among the project's own, and they must not be published as such.",
      'Use `revbridge push`, or copy the files to publish into a directory outside the clone.',
    );
  return (inner) => {
    const whole = joinPath(prefix, inner);
    return !rules.shows(whole) || whole === rules.ignoreFile || nameOf(whole) === rules.placeholder;
  };
}

/** Undefined if nothing else is in it. */
export function withoutGeneratedLines(name: Bytes, file: FileNode): FileNode | undefined {
  const shared = MAY_HAVE_GENERATED_LINES.includes(name) ? splitShared(file.content()) : undefined;
  if (!shared) return file;
  return shared.own === undefined ? undefined : fileOf(toBuffer(shared.own), file.mode);
}
