import { randomUUID } from 'node:crypto';
import { throwIfInterrupted } from '../../base/errors.js';
import type { CarriedPart } from '../../clone/state/timeline.js';
import { writePartProps } from '../../identity/identity.js';
import type { Revision } from '../../svn/editor.js';
import { newDirPlan } from '../revision/edit-plan.js';
import { producerOf, type Outgoing } from '../revision/producer.js';
import { touchVisibly } from '../revision/touch.js';
import type { Link } from './link.js';

const LONGEST_LOG = 4000;

/**
 * Sends the parts of a revision's objects, each as a revision that changes no file, and gives the last of those. Their logs
 * begin as the revision's own, for a hook that asks for a ticket.
 */
export async function sendParts(link: Link, outgoing: Outgoing, log: string, parts: CarriedPart[]): Promise<Revision> {
  const { workspace, committer, importer } = link;
  let { base } = outgoing;
  let present = outgoing.view.propsAt('');
  for (const [index, part] of parts.entries()) {
    throwIfInterrupted(workspace.context.signal);
    const token = randomUUID();
    const plan = newDirPlan('open', '');
    touchVisibly(plan, present);
    present = new Map([...plan.props].flatMap(([name, value]) => (value ? [[name, value]] : [])));
    const note = `[Part ${index + 1} of ${parts.length} of the commits that a later revision with this log stands for.]`;
    const props = writePartProps(token, `${log.slice(0, LONGEST_LOG)}\n\n${note}`, part);
    importer.expected.add(token);
    base = (await committer.session.commit({ props }, producerOf({ ...outgoing, plan, base }))).revision;
  }
  return base;
}
