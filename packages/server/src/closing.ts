/** Tells the requests that are held open that the server is closing. An `AbortSignal` is slow with so many listeners. */
export class Closing {
  readonly #listeners = new Set<() => void>();
  #begun = false;

  get begun(): boolean {
    return this.#begun;
  }

  begin(): void {
    this.#begun = true;
    for (const listener of this.#listeners) listener();
    this.#listeners.clear();
  }

  /** Runs the listener at once if closing has begun. Returns the function that removes it. */
  onBegin(listener: () => void): () => void {
    if (this.#begun) listener();
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Settles as `work` does. Once closing begins it settles as `instead` does, if that is sooner. */
  cutShort<T>(work: Promise<T>, instead: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const forget = this.onBegin(() => instead().then(resolve, reject));
      work.then(resolve, reject).then(forget);
    });
  }
}
