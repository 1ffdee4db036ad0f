import fs from 'node:fs';
import { describeExports } from './exports.js';
import { describeFlags } from './flags.js';
import { describeOutputs } from './outputs.js';
import { describeSettings } from './settings.js';
import { describeTypes } from './types.js';

/** Each part of the interface, with what makes its record from a build. */
export const PARTS = {
  exports: (build) => describeExports(build.file('index.js')),
  types: (build) => describeTypes(build.file('index.d.ts')),
  flags: describeFlags,
  settings: (build) => describeSettings(JSON.parse(fs.readFileSync(build.file('bridge.config.schema.json'), 'utf8'))),
  outputs: describeOutputs,
};
