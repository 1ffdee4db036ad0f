// Which names a target or a disk cannot hold.
import type { Bytes } from '../../base/bytes.js';
import { isForbiddenOnWindows } from '../../base/system/disk.js';
import type { NodeKind } from '../../svn/session.js';
import type { TargetRules } from '../../vcs/target.js';
import type { AwkwardName } from './inspection.js';

const LONGEST_NAME = 255;

export function problemWith(name: Bytes, kind: NodeKind, rules: TargetRules): AwkwardName['problem'] | undefined {
  if (rules.refuses(name, kind)) return 'refused';
  if (name.length > LONGEST_NAME) return 'long';
  return isForbiddenOnWindows(name) ? 'windows' : undefined;
}
