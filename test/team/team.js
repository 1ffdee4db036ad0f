import fs from 'node:fs';
import path from 'node:path';
import { addFiles, copy, dirProps, LAYOUT } from '../support/history.js';
import { Repository } from '../support/repository.js';
import { Dice } from './dice.js';
import { BRANCHES, isForbidden, linesAtPaths, newFile } from './marks.js';
import { CloneUser, HostUser, Mirror, PlainUser, SvnUser } from './members.js';
import { Newcomer } from './newcomer.js';
import { Oracle } from './oracle.js';

const FIRST_FILES = ['a.txt', 'b.txt', 'src/c.txt', 'src/keep.txt'];

const AUTO_PROPS = { 'svn:auto-props': '*.kw = svn:keywords=Id;svn:executable=*\n' };
const RULES = {
  ticket: `svnlook log -t "$2" "$1" | grep -q 'T-[0-9]' || { echo 'Name a ticket' >&2; exit 1; }`,
  forbidden: `! svnlook changed -t "$2" "$1" | grep -q '^A.*[.]exe$' || { echo 'No programs' >&2; exit 1; }`,
};

/** One Subversion repository, its members, and what the steps remember. */
export class Team {
  /** `{ member, branch, identity, index, before, after }` for each line that was edited, and not yet reverted. */
  edits = [];
  /** `{ member, branch, path, text }` for each file that was deleted, and not yet restored. */
  deletions = [];
  /** `{ member, name, hasNamesake }` for each private branch. */
  privateBranches = [];
  /** `{ member, branch }` for each commit that a hook will refuse, and that has not been put right. */
  offences = [];
  /** Those whose last sync was killed. They sync before they do anything else. */
  killed = new Set();
  /** What has happened, a line for each step. */
  story = [];
  #rules = new Set();
  #numbers = 0;

  /** With `release`, which is the path of another build's command, Ann has that. */
  static async create(Tool, seed, tally, { hasPlainUser, release }) {
    const team = new Team();
    const files = Object.fromEntries(FIRST_FILES.map((file) => [file, newFile(`f${team.number()}`)]));
    const history = [
      LAYOUT,
      [...addFiles('trunk', files), dirProps('trunk', AUTO_PROPS)],
      [copy('branches/feature', 'trunk', 2)],
    ];
    const repository = await Repository.create(history);
    const [ann, bob, mirror] = [
      await CloneUser.create('ann', Tool, repository, release),
      await CloneUser.create('bob', Tool, repository),
      await Mirror.create('mirror', Tool, repository),
    ];
    const members = [new SvnUser('sam', repository), new SvnUser('sue', repository), ann, bob, mirror];
    members.push(new HostUser('hal', mirror));
    if (hasPlainUser) members.push(new PlainUser('pat', Tool, repository));
    const oracle = new Oracle(repository, tally);
    for (const member of members.filter(({ send }) => send)) await oracle.meet(member);
    // An earlier release does not carry its commits, so a team that has one does not share its ids.
    const newcomer = release ? undefined : new Newcomer(Tool, repository);
    return Object.assign(team, { Tool, newcomer, dice: new Dice(seed), tally, repository, members, oracle });
  }

  note(what) {
    this.story.push(`${this.step}: ${what}`);
  }

  /** A number that was never given before. */
  number() {
    return ++this.#numbers;
  }

  message(what) {
    return `T-1 ${what}, commit #${this.number()}`;
  }

  /** How to merge this time. */
  how() {
    const onMerged = (sides, result) => {
      for (const had of sides.map(linesAtPaths))
        for (const line of linesAtPaths(result)) if (!had.has(line)) this.oracle.revived.add(line);
    };
    return { message: () => this.message('Merge'), favour: this.dice.pick(['ours', 'theirs']), onMerged };
  }

  /** Those who have a method, and are free to use it. */
  ableTo(method) {
    return this.members.filter((member) => member[method] && !this.killed.has(member));
  }

  enforce(rule) {
    this.#rules.add(rule);
    this.repository.hook('pre-commit', [...this.#rules].map((name) => RULES[name]).join('\n'));
  }

  /** Removes what is forbidden, in a commit that names a ticket. */
  putRight(member, branch) {
    const forbidden = Object.keys(member.open(branch)).filter(isForbidden);
    member.commit(Object.fromEntries(forbidden.map((file) => [file, null])), this.message('Put right'));
  }

  async sync(member, { killAt } = {}) {
    const namesakes = this.privateBranches
      .filter((branch) => branch.hasNamesake && (branch.member.sender ?? branch.member) === member)
      .map(({ name }) => name);
    this.note(`${member.name} syncs${killAt ? `, to be killed at ${killAt}` : ''}`);
    member.catchUp?.(this.how());
    const outcome = await this.oracle.watch(member, { killAt, namesakes });
    if (member.catchUp && outcome.sent.length > 0) this.tally('plain push');
    if (outcome.report) await this.newcomer?.compareWith(member, this.oracle.revisions.youngest);
    if (outcome.report) this.killed.delete(member);
    else this.killed.add(member);
    return outcome;
  }

  /** Everyone puts right what is refused and syncs, until all have Subversion's trees and nothing waits. */
  async converge() {
    const senders = this.members.filter(({ send }) => send);
    for (const member of [...this.killed]) await this.sync(member);
    for (const { member, name, hasNamesake } of this.privateBranches.splice(0))
      if (hasNamesake) member.tool.giveUpName(name);
    for (const member of this.ableTo('share')) member.share(this.how());
    for (const sender of senders) {
      const { report } = await this.sync(sender);
      const member = this.ableTo('commit').find((each) => (each.sender ?? each) === sender);
      if (report.waiting.length === 0) continue;
      for (const branch of BRANCHES) this.putRight(member, branch);
      if (member.share) member.share(this.how());
      await this.sync(sender);
    }
    for (const sender of senders) {
      const { report, sent } = await this.sync(sender);
      if (report.waiting.length + sent.length > 0) throw new Error(`${sender.name} does not come to rest`);
      sender.tool.clone.check();
    }
    for (const member of this.ableTo('share')) {
      member.share(this.how());
      for (const [branch, head] of Object.entries(member.tool.heads())) this.oracle.demandLevel(member, branch, head);
    }
  }

  /** Copies the repositories to a directory, for study. */
  keepIn(directory) {
    const copy = (from, name) => fs.cpSync(from, path.join(directory, name), { recursive: true });
    copy(this.repository.directory, 'svn');
    for (const { name, tool } of this.members) if (tool) copy(tool.directory, name);
  }

  /** Frees the space that a long run would fill. */
  disband() {
    const directories = this.members.flatMap((member) => [member.directory, member.tool?.directory]);
    for (const directory of [this.repository.directory, ...directories.filter(Boolean)])
      fs.rmSync(directory, { recursive: true, force: true });
  }
}
