// What a mirror or a gate publishes beside its map, so that a plain clone of it knows where the revisions are.
import * as z from 'zod/mini';
import { parseJson } from '../base/text/json.js';
import { formatUrl, parseUrl } from '../svn/url.js';
import type { CloneParts } from './parts.js';

const paths = z.array(z.string());
const schema = z.object({
  url: z.optional(z.string()),
  uuid: z.string(),
  project: z.string(),
  layout: z.object({
    trunk: z.optional(z.string()),
    branches: paths,
    tags: paths,
    named: z.optional(z.array(z.tuple([z.string(), z.string()]))),
  }),
  mainBranch: z.string(),
  externals: z.optional(z.boolean()),
});

export type MapSource = z.output<typeof schema>;

/** One line of ASCII, with no login in it. Undefined for a clone that others do not clone from. */
export function describeSource({ state, settings, place }: CloneParts): string | undefined {
  if (!settings.target?.remote && !(place.bare && place.vcs === 'git')) return undefined;
  const { uuid, project, layout, mainBranch, translation } = state.head;
  const url = settings.svn?.url && formatUrl({ ...parseUrl(settings.svn.url), user: undefined });
  const source: MapSource = { url, uuid, project, layout, mainBranch, externals: translation.externals };
  return JSON.stringify(source).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function parseSource(text: string): MapSource | undefined {
  return schema.safeParse(parseJson(text)).data;
}
