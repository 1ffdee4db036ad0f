import fs from 'node:fs';
import path from 'node:path';
import { percentDecode, toBuffer } from '../../base/bytes.js';
import type { Context } from '../../base/context.js';
import { BridgeError, messageOf } from '../../base/errors.js';
import { run } from '../../base/programs/process.js';
import { writeDurably } from '../../base/system/files.js';
import { readJsonFile, unlessDamaged } from '../../base/system/json-file.js';
import type { CloneRef } from '../../clone/clone-ref.js';
import { assertVacant } from '../../clone/destination.js';
import { isClone } from '../../clone/place.js';
import type { Settings } from '../../clone/settings/schema.js';
import { conflicts, type ConflictDetails } from '../../operations/conflicts/conflicts.js';
import type { ExchangeResult } from '../../operations/exchange-result.js';
import { printable, toJson } from '../../operations/report/text.js';
import type { Waiting } from '../../operations/waiting.js';

const DELIVERY_TIMEOUT = 30_000;

type BridgeEvent =
  | { event: 'conflict'; conflict: ConflictDetails }
  | { event: 'failure'; error: { code: string; message: string } }
  | { event: 'recovery' }
  | { event: 'waiting'; waiting: Waiting }
  | { event: 'resumed'; branch: string };

/** What one channel has been told. */
interface Told {
  isFailing?: boolean;
  /** The branches that wait, each with the code of its reason. */
  waiting?: [string, string][];
  /** The conflicts up to this revision, and how many of the next revision that has any. */
  upTo?: number;
  more?: number;
}

/** Tells a command and a webhook of each event once. What could not be delivered is tried again after the next run. */
export class Notifier {
  private readonly file: string;

  constructor(
    private readonly clone: CloneRef,
    private readonly settings: NonNullable<Settings['notify']>,
    private readonly context: Context,
  ) {
    this.file = path.join(clone.place.bridgeDir, 'notified.json');
  }

  async failed(error: unknown): Promise<void> {
    const code = error instanceof BridgeError ? error.code : 'system';
    await this.eachChannel(async (told, send) => {
      if (!told.isFailing)
        await send({ event: 'failure', error: { code, message: messageOf(error) } }, { isFailing: true });
    });
  }

  async succeeded({ conflicts: own, revision, waiting }: ExchangeResult): Promise<void> {
    await this.eachChannel(async (told, send) => {
      told.upTo ??= (own.at(0)?.revision ?? revision + 1) - 1;
      if (told.isFailing) await send({ event: 'recovery' }, { isFailing: false });
      const others = (branch: string): [string, string][] => (told.waiting ?? []).filter(([name]) => name !== branch);
      for (const [branch] of told.waiting ?? [])
        if (!waiting.some((each) => each.branch === branch))
          await send({ event: 'resumed', branch }, { waiting: others(branch) });
      for (const each of waiting)
        if (new Map(told.waiting).get(each.branch) !== each.code)
          await send(
            { event: 'waiting', waiting: each },
            { waiting: [...others(each.branch), [each.branch, each.code]] },
          );
      const pending =
        told.upTo < revision ? await conflicts(this.clone, { all: true, after: told.upTo }, this.context) : [];
      for (const conflict of pending.slice(told.more))
        await send({ event: 'conflict', conflict }, { more: (told.more ?? 0) + 1 });
      Object.assign(told, { upTo: Math.max(revision, pending.at(-1)?.revision ?? 0), more: 0 });
    });
  }

  private async eachChannel(
    work: (told: Told, send: (event: BridgeEvent, then: Told) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const { command, webhook } = this.settings;
    if (!command && !webhook) return;
    if (!isClone(this.clone.place)) assertVacant(this.clone.place);
    fs.mkdirSync(path.join(this.clone.place.bridgeDir, 'locks'), { recursive: true });
    const all = unlessDamaged(() => readJsonFile<Record<string, Told | undefined>>(this.file)) ?? {};
    const channels = {
      command: command && ((body: string) => toCommand(command, body)),
      webhook: webhook && ((body: string) => toWebhook(webhook, body)),
    };
    for (const [name, deliver] of Object.entries(channels)) {
      if (!deliver) continue;
      const told = (all[name] ??= {});
      const send = async (event: BridgeEvent, then: Told): Promise<void> => {
        const bridge = this.clone.place.root;
        const text = printable(sentenceFor(event, bridge).replace(/\s*\n\s*/g, ' '));
        await deliver(toJson({ bridge, time: new Date().toISOString(), ...event, text }, 0));
        Object.assign(told, then);
        writeDurably(this.file, JSON.stringify(all));
      };
      await work(told, send).catch((error: unknown) =>
        this.context.reporter.warn(`notify.${name} failed: ${messageOf(error)}`),
      );
    }
    writeDurably(this.file, JSON.stringify(all));
  }
}

function sentenceFor(told: BridgeEvent, bridge: string): string {
  if (told.event === 'recovery') return `The sync of ${bridge} works again.`;
  if (told.event === 'resumed') return `In ${bridge}, ${told.branch} is no longer waiting.`;
  if (told.event === 'waiting')
    return `In ${bridge}, ${told.waiting.branch} is waiting: ${told.waiting.reason.replace(/[.\s]*$/, '.')} ${told.waiting.advice}`;
  if (told.event === 'failure') return `The sync of ${bridge} failed: ${told.error.message.replace(/[.\s]*$/, '.')}`;
  const { path, branch, revision, kept, found } = told.conflict;
  const loser = kept === 'svn' ? 'the local' : "Subversion's";
  return `In ${bridge}, r${revision} settled a conflict in ${path} on ${branch}, and put ${loser} version in ${found}.`;
}

async function toCommand([program, ...args]: string[], body: string): Promise<void> {
  const { status, stderr } = await run(program, args, { input: Buffer.from(`${body}\n`), timeout: DELIVERY_TIMEOUT });
  if (status !== 0) throw new Error(`status ${status} ${stderr}`);
}

/** The address is kept out of messages, since it often is the secret. */
async function toWebhook(url: string, body: string): Promise<void> {
  const { EnvHttpProxyAgent, request } = (await import('undici')).default;
  const dispatcher = new EnvHttpProxyAgent();
  try {
    const { username, password } = new URL(url);
    const login = toBuffer(percentDecode(`${username}:${password}`)).toString('base64');
    const { statusCode } = await request(url, {
      dispatcher,
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        authorization: username || password ? `Basic ${login}` : undefined,
      },
      body,
      signal: AbortSignal.timeout(DELIVERY_TIMEOUT),
    });
    if (statusCode >= 300) throw new Error(`status ${statusCode}`);
  } finally {
    await dispatcher.destroy();
  }
}
