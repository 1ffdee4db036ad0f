import type { HttpClient } from './client.js';
import type { Request, Response } from './message.js';
import type { Wire } from './wire.js';

/** How many requests are under way at once: pipelined, and with a connection each. */
const PIPELINED = 64;
const IN_PARALLEL = 10;

/** A connection on which requests go ahead of the answers. */
interface Lane {
  wire: Wire;
  sent: number;
  read: number;
}

/**
 * Yields the responses to requests in order, while the next ones are already under way. Many are pipelined, as the
 * Subversion client does it, which costs both sides far less than a connection each.
 */
export async function* inFlight<T>(
  client: HttpClient,
  items: T[],
  requestFor: (item: T) => Request,
): AsyncGenerator<[T, Response]> {
  const lanes = new Lanes(client);
  const queue: { response: Promise<Response>; lane?: Lane }[] = [];
  const isPipelined = (): boolean => client.mayPipeline && items.length > IN_PARALLEL;
  let sent = 0;
  const fill = (): void => {
    // In bursts, so that the server is woken seldom.
    if (queue.length > PIPELINED / 2) return;
    while (sent < items.length && queue.length < (isPipelined() ? PIPELINED : IN_PARALLEL)) {
      const lane = isPipelined() ? lanes.take() : undefined;
      const response = client.send(requestFor(items[sent++]), lane?.wire);
      response.catch(() => {});
      queue.push({ response, lane });
    }
  };
  try {
    for (const item of items) {
      fill();
      const { lane } = queue[0];
      const response = await queue[0].response;
      yield [item, response];
      queue.shift();
      if (lane) await lanes.give(lane, response);
    }
  } finally {
    for (const { response } of queue)
      response.then(
        (unread) => unread.abandon(),
        () => {},
      );
    await lanes.close();
  }
}

/** Hands out connections, and stops the client's pipelining where the way to the server cannot take it. */
class Lanes {
  private readonly open: Lane[] = [];
  /** How many requests the server takes on one connection. Sending more can cost the answers that are on their way. */
  private allowance = PIPELINED;
  private read = 0;

  constructor(private readonly client: HttpClient) {}

  take(): Lane {
    if ((this.open.at(-1)?.sent ?? Infinity) >= this.allowance) {
      const wire = this.client.openLane(PIPELINED);
      // Some proxies hang up, or fall silent, when requests come together.
      wire.dispatcher.on('disconnect', (_origin, _targets, { code }) => {
        if (this.read < PIPELINED && !/^UND_ERR_(INFO|DESTROYED|ABORTED)$/.test(code)) this.client.mayPipeline = false;
      });
      this.open.push({ wire, sent: 0, read: 0 });
    }
    this.open.at(-1)!.sent++;
    return this.open.at(-1)!;
  }

  async give(lane: Lane, response: Response): Promise<void> {
    if (this.read++ === 0) {
      const stated = /\bmax=(\d+)/.exec(response.header('keep-alive') ?? '')?.[1];
      this.allowance = response.header('connection') === 'close' ? 1 : Number(stated ?? Infinity);
      if (this.allowance < IN_PARALLEL) this.client.mayPipeline = false;
    }
    if (++lane.read === lane.sent && lane !== this.open.at(-1)) await this.client.closeLane(this.open.shift()!.wire);
  }

  async close(): Promise<void> {
    for (const { wire } of this.open) await this.client.closeLane(wire);
  }
}
