/** What the listener answers. */
export interface Reply {
  status: number;
  text: string;
  headers?: Record<string, string>;
}
