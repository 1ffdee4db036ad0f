import { DEFAULT_ENCODING } from '../../base/text/encodings.js';
import { subjectOf } from '../../clone/settings/template.js';
import { logMessageOf } from '../../clone/translate/stamp.js';
import { Workspace } from '../../clone/workspace.js';
import { bridgePropsIn, digestOfLog } from '../../identity/identity.js';
import { revisionsOf } from '../../incoming/authors.js';
import type { Revision } from '../../svn/editor.js';
import type { Session } from '../../svn/session.js';

/** The revisions whose log was edited after they were imported. */
export async function driftIn({ state, history, settings }: Workspace, session: Session): Promise<Revision[]> {
  const words = (text: string): string => text.split(/\s+/).filter(Boolean).join(' ');
  const withoutTrailers = (text: string): string => words(text.replace(/^git-svn-id: .*$/gm, ''));
  const drifted: Revision[] = [];
  const first = Math.max(state.head.start, (state.head.joinedAt ?? -1) + 1);
  for await (const { revision, props } of revisionsOf(session, state.head, first, state.head.revision)) {
    const text = props.get('svn:log')?.trim()
      ? logMessageOf(props, settings.svn?.encoding ?? DEFAULT_ENCODING)
      : undefined;
    const entry = state.entriesIn(revision).at(0);
    const { sent, copied, record } = bridgePropsIn(props);
    // The commits of a snapshot have the logs of earlier revisions.
    if (text === undefined || copied || !entry || revision === state.head.start || !history.hasCommit(entry.commit))
      continue;
    if (record?.log && record.log !== digestOfLog(words(text))) drifted.push(revision);
    if (record?.log) continue;
    const log = withoutTrailers(text);
    const message = withoutTrailers(history.readCommit(entry.commit).message);
    const isOwn = (): boolean => state.birthOf(entry.commit)?.revision === revision;
    // One that covers several commits has all their messages. A template may have kept no more than a subject.
    const subject = words(subjectOf(history.readCommit(entry.commit).message));
    const wasReworded = sent && sent.raw.message !== `${props.get('svn:log')}\n`;
    const fits = wasReworded
      ? log.includes(subject) || settings.messages?.commit
      : sent
        ? log.includes(message)
        : log === message;
    if (!fits && isOwn()) drifted.push(revision);
  }
  return drifted;
}
