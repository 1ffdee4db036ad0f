// What was recorded of each release: one folder for each, named after its commit.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const HERE = fileURLToPath(new URL('.', import.meta.url));

export const RELEASES = fs.readdirSync(HERE).filter((name) => /^[0-9a-f]{7,}$/.test(name));

export const fileOf = (release, name) => path.join(HERE, release, name);
