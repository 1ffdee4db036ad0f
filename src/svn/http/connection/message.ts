import type { Content } from '../../../base/content/content.js';

export interface Request {
  method: string;
  /** Encoded. */
  path: string;
  headers?: Record<string, string | undefined>;
  /** A Buffer is XML. */
  body?: Buffer | Content;
  /** Statuses besides 2xx that are not errors. */
  accept?: number[];
  /** Multiplies the time that the server may stay silent. */
  patience?: number;
}

/** Its body must be read, skipped or abandoned. */
export interface Response {
  status: number;
  header(name: string): string | undefined;
  body: AsyncIterable<Buffer>;
  skip(): Promise<void>;
  abandon(): void;
}
