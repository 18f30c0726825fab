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

  /** Settles as `work` does. Once closing has begun it settles for what `work` has offered meanwhile, if anything. */
  cutShortOnceOffered<T>(work: (offer: (interim: T) => void) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let forget: (() => void) | undefined;
      const offer = (interim: T): void => {
        forget = this.onBegin(() => resolve(interim));
      };
      work(offer)
        .then(resolve, reject)
        .then(() => forget?.());
    });
  }
}
