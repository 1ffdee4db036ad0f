// Promise 3: whoever clones now gets the commits that those who pushed have. An id covers a commit's author and all its
// ancestors, so equal ids mean equal authors and merged commits too.
import fs from 'node:fs';
import { fresh } from '../support/sandbox.js';
import { command } from './command.js';

const byPlace = (map) => new Map(map.map(({ path, revision, commit }) => [`${path}@${revision}`, commit]));

export class Newcomer {
  #ids = new Map();
  #revision = -1;

  constructor(Tool, repository) {
    Object.assign(this, { Tool, repository });
  }

  /** Clones anew if Subversion has moved, and throws unless a member has the same ids. */
  async compareWith(member, youngest) {
    if (youngest > this.#revision) await this.#clone();
    for (const [place, commit] of byPlace(await member.map()))
      if (this.#ids.get(place) !== commit)
        throw new Error(
          `promise 3: ${member.name} has ${commit} for ${place}, and a new clone ${this.#ids.get(place)}`,
        );
  }

  async #clone() {
    const directory = fresh('newcomer');
    const { json } = await command(['clone', this.repository.url, directory, '--bare', '--vcs', this.Tool.vcs]);
    this.#revision = json.revision;
    this.#ids = byPlace((await command(['-C', directory, 'map'])).json);
    fs.rmSync(directory, { recursive: true });
  }
}
