// The settings and the authors file that a migration starts from.
import fs from 'node:fs';
import path from 'node:path';
import { stringify } from 'yaml';
import { systemCode } from '../../base/errors.js';
import { authorLine } from '../../clone/settings/authors-file.js';
import { keysFor } from '../../clone/settings/layout-settings.js';
import type { Settings } from '../../clone/settings/schema.js';
import { overlay, SETTINGS_FILE, withoutGaps } from '../../clone/settings/settings-file.js';
import type { LayoutSpec } from '../../clone/state/head.js';
import type { InspectedAuthor, Inspection } from './inspection.js';

const AUTHORS_FILE = 'authors.txt';

/** A file that exists is kept as it is. */
export function writeStarterFiles(
  directory: string,
  given: Settings,
  layout: LayoutSpec,
  authors: InspectedAuthor[],
): Pick<Inspection, 'written' | 'kept'> {
  fs.mkdirSync(directory, { recursive: true });
  const result: Pick<Inspection, 'written' | 'kept'> = { written: [], kept: [] };
  const files = { [SETTINGS_FILE]: settingsText(given, layout), [AUTHORS_FILE]: authorsText(authors) };
  for (const [name, text] of Object.entries(files)) {
    const file = path.resolve(directory, name);
    try {
      fs.writeFileSync(file, text, { flag: 'wx' });
      result.written.push(file);
    } catch (error) {
      if (systemCode(error) !== 'EEXIST') throw error;
      result.kept.push(file);
    }
  }
  return result;
}

function settingsText(given: Settings, layout: LayoutSpec): string {
  const settings = overlay(
    { ...given, svn: { ...given.svn, ...keysFor(layout) } },
    { authors: { file: `./${AUTHORS_FILE}` } },
  );
  return `# Settings to start from, for \`revbridge clone SOURCE DIR --config ${SETTINGS_FILE}\`.
# docs/reference/settings.md in revbridge describes every key. Relative paths start at this file.
${stringify(withoutGaps(settings))}`;
}

function authorsText(authors: InspectedAuthor[]): string {
  const lines = authors.map(
    (author) => `${authorLine(author)} # revisions: ${author.revisions}, last: ${author.last ?? 'unknown'}\n`,
  );
  return `# user = Name <address>\n# Correct the names and addresses before the final clone: they become part of every commit id.\n${lines.join('')}`;
}
