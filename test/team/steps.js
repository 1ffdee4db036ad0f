// What can happen next. A step gives a line that says what it did, or undefined if there was no occasion for it.
import { join } from 'node:path';
import { damage, DAMAGES, filesOfState } from '../support/damage.js';
import { BRANCHES, EDITED_LINES, identityOf, isFound, linesOf } from './marks.js';
import { markedLine, newFile, withLine, workPaths } from './marks.js';

/** The last few are the likeliest not to have been sent yet. */
const pickRecent = (team, list) => team.dice.pick(list.slice(-3));
const isFree = (team) => (record) => !team.killed.has(record.member);
/** Those for whom a branch can wait. A plain push is only rejected. */
const developers = (team) => team.ableTo('commit').filter(({ tool, catchUp }) => tool && !catchUp);
const forget = (list, record) => list.splice(list.indexOf(record), 1);

/** Someone opens a branch, and picks a file. */
function atWork(team, members = team.ableTo('commit')) {
  const member = team.dice.pick(members);
  const branch = team.dice.oneIn(4) ? 'feature' : 'trunk';
  const files = member.open(branch);
  const path = team.dice.pick(workPaths(files));
  return { member, branch, files, path, who: `${member.name} on ${branch}` };
}

function edit(team, work = atWork(team), message = team.message('Edit')) {
  const { member, branch, files, path, who } = work;
  if (!path) return undefined;
  const index = team.dice.pick(EDITED_LINES);
  const after = markedLine(files[path], index, `m${team.number()}`);
  member.commit({ [path]: withLine(files[path], index, after) }, message);
  team.edits.push({ member, branch, index, before: linesOf(files[path])[index], after });
  return `${who} writes "${after}" in ${path}`;
}

/** Commits one line in place of another, if the branch has that. */
function replaceLine(team, member, { branch, index }, from, to) {
  const files = member.open(branch);
  const path = workPaths(files).find((each) => linesOf(files[each])[index] === from);
  if (!path) return undefined;
  team.oracle.revived.add(to);
  member.commit({ [path]: withLine(files[path], index, to) }, team.message('Replace a line'));
  return `${member.name} on ${branch} turns "${from}" into "${to}"`;
}

/** A developer's edit also reaches Subversion by itself, as a patch would. */
function samePatch(team) {
  const edits = team.edits.filter(({ member, isPatched }) => member.tool && !isPatched);
  const patch = pickRecent(team, edits);
  const member = team.dice.pick(team.ableTo('commit').filter(({ tool }) => !tool));
  const done = patch && replaceLine(team, member, patch, patch.before, patch.after);
  if (done) patch.isPatched = true;
  return done;
}

function revert(team) {
  const edits = team.edits.filter(isFree(team));
  const chosen = (team.dice.oneIn(2) && edits.findLast(({ isPatched }) => isPatched)) || pickRecent(team, edits);
  if (!chosen) return undefined;
  forget(team.edits, chosen);
  const done = replaceLine(team, chosen.member, chosen, chosen.after, chosen.before);
  if (done && chosen.isPatched) team.tally('revert of what Subversion got by itself');
  return done;
}

function add(team) {
  const { member, who } = atWork(team);
  const identity = `f${team.number()}`;
  member.commit({ [`${identity}.txt`]: newFile(identity) }, team.message('Add'));
  return `${who} adds ${identity}.txt`;
}

function addStamp(team) {
  const { member, who } = atWork(
    team,
    team.ableTo('commit').filter(({ tool }) => tool),
  );
  const name = `s${team.number()}.kw`;
  member.commit({ [name]: `$Id: ${name}, as an editor left it $\n` }, team.message('Add a stamp'));
  return `${who} adds ${name}`;
}

/** Directories are not what is tested here: one file in src/ stays, so that it never goes as a whole. */
const isMovable = (path) => path && path !== 'src/keep.txt';

function remove(team) {
  const { member, branch, files, path, who } = atWork(team);
  if (!isMovable(path) || workPaths(files).length < 3) return undefined;
  member.commit({ [path]: null }, team.message('Delete'));
  team.deletions.push({ member, branch, path, text: files[path] });
  return `${who} deletes ${path}`;
}

function restore(team) {
  const deletion = pickRecent(team, team.deletions.filter(isFree(team)));
  if (!deletion) return undefined;
  const { member, branch, path, text } = deletion;
  forget(team.deletions, deletion);
  const files = member.open(branch);
  if (workPaths(files).some((each) => identityOf(files[each]) === identityOf(text))) return undefined;
  for (const line of linesOf(text)) team.oracle.revived.add(line);
  member.commit({ [path]: text }, team.message('Restore'));
  return `${member.name} on ${branch} restores ${path}`;
}

function rename(team) {
  const { member, files, path, who } = atWork(team);
  if (!isMovable(path)) return undefined;
  const to = `${team.dice.pick(['', 'src/'])}${identityOf(files[path])}-${team.number()}.txt`;
  // Mercurial's side records a rename where it is told of a deletion.
  member.commit({ [to]: { from: path }, ...(member.tool && { [path]: null }) }, team.message('Rename'));
  return `${who} renames ${path} to ${to}`;
}

function clearFound(team) {
  const { member, files, who } = atWork(team);
  const paths = Object.keys(files).filter(isFound).sort();
  if (paths.length === 0) return undefined;
  member.commit(Object.fromEntries(paths.map((path) => [path, null])), team.message('Clear out found/'));
  return `${who} deletes ${paths.join(', ')}`;
}

function merge(team) {
  const member = team.dice.pick(team.ableTo('merge'));
  const [from, into] = team.dice.oneIn(2) ? BRANCHES : BRANCHES.toReversed();
  const how = team.how();
  const { revisions, ancestry } = team.oracle;
  const next = revisions.youngestOnDisk() + 1;
  const outcome = member.merge(from, into, how);
  if (revisions.youngestOnDisk() === next) ancestry.merges.set(next, from);
  if (!outcome) team.tally(`${member.tool ? 'local' : 'svn'} merge into ${into}`);
  return `${member.name} merges ${from} into ${into}, favouring ${how.favour}${outcome ? `: ${outcome}` : ''}`;
}

function pull(team) {
  const member = team.dice.pick(team.ableTo('pull'));
  const other = team.dice.pick(team.ableTo('pull').filter((each) => each !== member));
  if (!other) return undefined;
  const branch = team.dice.oneIn(4) ? 'feature' : 'trunk';
  const how = team.how();
  member.pull(other, branch, how);
  return `${member.name} pulls ${branch} from ${other.name}, favouring ${how.favour}`;
}

function share(team) {
  const member = team.dice.pick(team.ableTo('share'));
  member.share(team.how());
  return `${member.name} pulls and pushes`;
}

/** Commits a private mark on what `begin` starts, and gives its name. */
function commitPrivately(team, member, begin) {
  const name = `wip-${team.number()}`;
  const files = member.open('trunk');
  const path = team.dice.pick(workPaths(files));
  const mark = `private${team.number()}`;
  begin(name);
  member.commit({ [path]: withLine(files[path], 0, markedLine(files[path], 0, mark)) }, `T-1 Private work ${mark}`);
  return name;
}

function privateBranch(team) {
  const member = team.dice.pick(developers(team));
  // The host is to get the private commit alone, so it needs the rest first.
  if (member.share) member.share(team.how());
  const name = commitPrivately(team, member, (name) => member.tool.beginPrivate(name));
  if (member.sender) member.tool.pushPrivate(member.sender.tool, name);
  team.privateBranches.push({ member, name });
  return `${member.name} commits on the private branch ${name}`;
}

function privateBookmark(team) {
  const member = team.dice.pick(developers(team));
  if (!member.tool.hasBookmark) return undefined;
  if (member.share) member.share(team.how());
  const name = commitPrivately(team, member, (name) => member.tool.beginBookmark(name));
  if (member.sender) member.tool.pushBookmark(member.sender.tool, name);
  return `${member.name} commits on the bookmark ${name}`;
}

function namesake(team) {
  const branch = team.privateBranches.find(({ member, hasNamesake }) => !hasNamesake && member.send);
  if (!branch) return undefined;
  const { repository } = team;
  repository.svn(
    'copy',
    '-m',
    team.message('Branch'),
    repository.at('trunk'),
    repository.at(`branches/${branch.name}`),
  );
  branch.hasNamesake = true;
  return `Subversion gets a branch ${branch.name}`;
}

function omitTicket(team) {
  team.enforce('ticket');
  const work = atWork(team, developers(team));
  team.offences.push(work);
  return `${edit(team, work, `Edit, commit #${team.number()}`)}, with no ticket`;
}

function addForbidden(team) {
  team.enforce('forbidden');
  const work = atWork(team, developers(team));
  const identity = `f${team.number()}`;
  work.member.commit({ [`${identity}.exe`]: newFile(identity) }, team.message('Add a program'));
  team.offences.push(work);
  return `${work.who} adds ${identity}.exe`;
}

function putRight(team) {
  const offence = team.offences.find(isFree(team));
  if (!offence) return undefined;
  forget(team.offences, offence);
  team.putRight(offence.member, offence.branch);
  return `${offence.who} puts right what the hook refuses`;
}

async function sync(team, options) {
  const member = team.dice.pick([...team.members.filter(({ send }) => send), ...team.killed]);
  const { report, sent } = await team.sync(member, options);
  if (!report) team.tally('kill');
  if (!report && sent.length > 0) team.tally('kill after sending');
  const waiting = report?.waiting.map(({ branch, code }) => `${branch} waits (${code})`) ?? ['is killed'];
  return [`${member.name} sent [${sent.map(({ number }) => `r${number}`)}]`, ...waiting].join(', ');
}

const syncToBeKilled = (team) => sync(team, { killAt: 1 + team.dice.below(team.Tool.stepsOfSync) });

/** The member's next sync names the damage, or does not mind it. */
async function damageState(team) {
  const member = team.dice.pick(team.ableTo('send').filter(({ build }) => !build));
  if (!member) return undefined;
  const clone = new member.tool.clone.constructor(member.directory ?? member.tool.directory);
  const name = team.dice.pick(filesOfState(clone.home).filter((each) => /^state\/(?!head)/.test(each)));
  const how = team.dice.pick(Object.keys(DAMAGES));
  // A rebuild imports what is new, beside the member's own heads. The member has to remember which those are.
  member.tool.heads();
  damage(join(clone.home, name), how);
  const { error } = await clone.run('status', { status: [0, 1] });
  if (error && error.code !== 'state') throw new Error(`${name} is ${how}, and status says: ${error.message}`);

  if (error) await clone.run('rebuild', { status: [0, 3] });
  return `${member.name}'s ${name} is ${how}`;
}

function backUp(team) {
  team.restore = team.repository.backUp();
  return 'the server is backed up';
}

/** An episode leaves some topics out, so that the others meet more often. */
export const STEPS = [
  { weight: 26, take: edit },
  { weight: 11, take: sync },
  { weight: 5, take: share },
  { weight: 6, take: revert },
  { weight: 5, take: samePatch },
  { weight: 1, take: add },
  { weight: 2, take: clearFound },
  { weight: 3, take: addStamp, topic: 'keywords' },
  { weight: 3, take: remove, topic: 'deletions' },
  { weight: 3, take: restore, topic: 'deletions' },
  { weight: 3, take: rename, topic: 'renames' },
  { weight: 7, take: merge, topic: 'merges' },
  { weight: 6, take: pull, topic: 'pulls' },
  { weight: 2, take: privateBranch, topic: 'private branches' },
  { weight: 2, take: namesake, topic: 'private branches' },
  { weight: 2, take: privateBookmark, topic: 'bookmarks' },
  { weight: 2, take: omitTicket, topic: 'hooks' },
  { weight: 2, take: addForbidden, topic: 'hooks' },
  { weight: 3, take: putRight, topic: 'hooks' },
  { weight: 3, take: syncToBeKilled, topic: 'kills' },
  { weight: 2, take: damageState, topic: 'damage' },
  { weight: 2, take: backUp, topic: 'restores' },
];
