/** One commit. It may take several offsets, and offsets between commits may hold nothing valid. */
export interface LoggedCommit {
  readonly offset: number;
  /** The offset after it. */
  readonly next: number;
  readonly text: string;
}

/** The journal of one partition. */
export interface Log {
  /**
   * Adds a commit of any size, wholly or not at all, provided that the log ends at `expected`. Resolves to the new end
   * once the commit is durable. After a rejection the outcome is unknown, and the writer must read the tail again.
   */
  append(expected: number, text: string): Promise<number>;
  /** The commits that begin in `[from, to)`, in order. `from` may lie inside a commit, or before the log's start. */
  read(from: number, to: number): AsyncIterable<LoggedCommit>;
  /** The first offset that is still kept, and the one that the next append must expect. */
  bounds(): Promise<{ start: number; end: number }>;
}
