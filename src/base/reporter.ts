export interface Progress {
  /** The revision just imported. */
  revision: number;
  /** How many revisions this run has been through, and how many it has to, where that is known. */
  done: number;
  total?: number;
}

/** How an operation speaks while it runs. Operations never print. */
export interface Reporter {
  progress(progress: Progress): void;
  /** Something a person should know, though the work goes on. */
  warn(message: string): void;
  /** Something that was decided or done. */
  info(message: string): void;
  /** Present only when a trace is wanted. */
  trace?: (line: string) => void;
}
