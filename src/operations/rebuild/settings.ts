import path from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { ancestorsOf, cleanPath, isWithin, joinPath, relativeTo } from '../../base/paths.js';
import type { Place } from '../../clone/place.js';
import { overOwnSettings } from '../../clone/settings/layout-settings.js';
import type { Settings } from '../../clone/settings/schema.js';
import { overlay } from '../../clone/settings/settings-file.js';
import type { InheritedSettings } from '../../vcs/target.js';

/** The settings for a rebuild: those that are given, over the clone's own or else over what the repository tells. */
export function settingsFor(
  place: Place,
  saved: Settings | undefined,
  { svn, authorsFile }: InheritedSettings,
  given: Settings,
): Settings {
  const inherited = {
    svn: svn && projectIn(svn),
    authors: { file: authorsFile && path.resolve(place.root, authorsFile) },
  };
  const settings = overlay(overOwnSettings(saved ?? inherited, given), {
    target: { vcs: place.vcs, bare: place.bare },
  });
  if (!settings.svn?.url)
    throw new BridgeError(
      'usage',
      'This repository does not say where it came from.',
      'Give the Subversion URL: `revbridge rebuild URL`.',
    );
  return settings;
}

/** git-svn keeps the repository's root as its URL. The project is what all its paths share. */
function projectIn({ url, trunk, branches = [], tags = [] }: NonNullable<InheritedSettings['svn']>): Settings['svn'] {
  const paths = [...(trunk === undefined ? [] : [trunk]), ...branches, ...tags].map(cleanPath);
  if (paths.length === 0) return { url };
  const isSingle = branches.length + tags.length === 0;
  const project = isSingle
    ? paths[0]
    : (ancestorsOf(paths[0]).findLast((above) => paths.every((each) => isWithin(each, above))) ?? '');
  const inner = (each: string): string => relativeTo(cleanPath(each), project);
  const whole = joinPath(url.replace(/\/$/, ''), project);
  return isSingle
    ? { url: whole, layout: 'single' }
    : { url: whole, trunk: trunk && inner(trunk), branches: branches.map(inner), tags: tags.map(inner) };
}
